"""Tiers of labelled intervals and points."""
