# For a network on a pretrained encoder, with an hour of the LibriSpeech benchmark: see docs/results/recognition.md.
version: 1
encoder: {epochs: 8, mmi_epochs: 1}
decode: {beam: 20}  # better on dev than 15
