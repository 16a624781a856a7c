"""Training a network on a GMM system's alignments. Only this package trains with torch."""
