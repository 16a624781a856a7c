# What a stop may be spoken as. The waveform decides whether it was.
version: 1
flapped: [t, d]  # butter, ladder: between a vowel, glide or liquid and a vowel
glottalised: [t]  # button: after a sonorant
elided: [hh]  # but he: at a word's start, so that the stop before it may be flapped
