"""Henning Reetz, "Underspecified Phonological Features for Lexical Access"."""
