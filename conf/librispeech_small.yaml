# For an hour of the LibriSpeech benchmark's speech, or less: see local/sharing.py.
version: 1
train: {gaussians: 2000}
nnet: {blocks: 6, width: 192, hidden: 384, channels: 24, bottleneck: 128}
decode: {lm_weight: 8, adaptation_passes: 1}
systems:
  best:
    train: {gaussians: 6000}
    tying: {states: 2500, frames_per_state: 500}
    decode: {lm_weight: 16, word_penalty: 0.5, adaptation_passes: 2}
