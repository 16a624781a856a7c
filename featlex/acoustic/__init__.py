"""Acoustic models: from features to scores. Search, decoding and the aligner know only `interface`."""
