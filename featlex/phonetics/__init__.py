"""What a waveform says of the intervals over it: voicing, stops, coarticulation, and their measurements."""
