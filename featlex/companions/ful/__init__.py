"""Henning Reetz, "Underspecified Phonological Features for Lexical Access"."""

THRESHOLD = 0.992
"""How probable a network must find a mismatch for it to remove a word."""
