"""Finding when words, syllables, phones and articulators start and end in recordings."""
