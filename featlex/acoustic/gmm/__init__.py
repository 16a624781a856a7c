"""Gaussian mixtures as an acoustic model."""
