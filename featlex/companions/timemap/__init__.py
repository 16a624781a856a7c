"""Julie Carson-Berndsen and Michael Walsh, "Interpreting Multilinear Representations in Speech"."""

THRESHOLD = 0.3
"""By default, a feature that a network hears is an event where its probability is above this."""
