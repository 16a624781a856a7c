"""Training Gaussian mixtures: the schedule, trees, transforms, SAT and MMI."""
