# For an hour of the LibriSpeech benchmark's speech, or less: see local/sharing.py.
version: 1
train: {gaussians: 2000}
systems:
  best: &best
    train: {gaussians: 6000}
    tying: {states: 2500, frames_per_state: 500}
    decode: {lm_weight: 16, word_penalty: 0.5}
  best-tri: *best
nnet: {blocks: 5, width: 144, hidden: 288, channels: 16, epochs: 10, mmi_epochs: 1}
