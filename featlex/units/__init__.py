"""HMM units: the states that a system gives each word, and how alike any two of them are."""
