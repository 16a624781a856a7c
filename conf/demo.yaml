# Settings left out keep their defaults: see docs/recognition.md.
version: 1
features:
  sample_rate: 8000
train:
  gaussians: 3000
