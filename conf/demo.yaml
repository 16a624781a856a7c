# Settings left out keep their defaults: see docs/recognition.md.
# Each system has the best on dev of four sizes: see local/demo_sizes.sh.
version: 1
features:
  sample_rate: 8000
train:
  gaussians: 3000
tying:
  states: 600
  frames_per_state: 100
  min_frames: 50
systems:
  mono:
    train: {gaussians: 1500}
  tri:
    train: {gaussians: 1500}
    tying: {states: 300}
