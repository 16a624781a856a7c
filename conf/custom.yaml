# For some hours of speech. With less, a system gets only as many states and Gaussians as its frames can train.
# Settings left out keep their defaults: see docs/guides/recognition.md.
version: 1
systems:
  best: &best
    train: {gaussians: 30000}
    tying: {states: 2500, frames_per_state: 500}
    decode: {lm_weight: 16, word_penalty: 0.5}  # where tuning on dev starts
  best-tri: *best
