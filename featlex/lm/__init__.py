"""Language models: estimating a bigram, and the words that a file lists."""
