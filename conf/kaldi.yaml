# Kaldi's scripts normalise the cepstra and add the deltas themselves.
version: 1
features: {deltas: 0, normalise: none}
