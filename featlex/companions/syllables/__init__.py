"""Shigeru Ono, "Syllable Structure Parsing for Continuous Speech Recognition"."""
