"""The companion systems that recognise without HMMs of words."""

BASELINE = "baseline"
NNET = "nnet"
FRONT_ENDS = (BASELINE, NNET)
"""What hears the features: each parser's own front end, or a network's tiers."""
