"""From a recording to scores, with adaptation to its speaker."""
