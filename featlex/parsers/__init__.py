"""The companion systems that recognise without HMMs of words."""
