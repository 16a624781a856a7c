"""What a waveform says of the intervals over it: voicing, stops, coarticulation, and their measurements.

An annotation's times are seconds in its recording. Every other time here is a whole millisecond from a `Sound`'s start.
"""
