"""The work behind each command: schedules, checkpoints and jobs."""
