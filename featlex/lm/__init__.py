"""Language models: estimating n-grams, and the words that a file lists."""
