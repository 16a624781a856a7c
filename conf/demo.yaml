# Settings left out keep their defaults: see docs/guides/recognition.md.
# Each system has the best on dev of four sizes, and of two that tie the smaller: see local/demo_sizes.sh.
version: 1
features:
  sample_rate: 8000
train:
  gaussians: 3000
tying:
  states: 300
  frames_per_state: 100
  min_frames: 50
decode:
  beam: 20  # better on dev than the default for every system
systems:
  mono:
    train: {gaussians: 1500}
  tri:
    train: {gaussians: 1500}
