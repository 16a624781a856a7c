"""Where frames lie in time."""

FRAME_SECONDS = 0.01
"""From one frame of features to the next, in every front end."""
