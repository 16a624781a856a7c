"""Letter-to-sound: guesses for the words that a dictionary lacks."""
