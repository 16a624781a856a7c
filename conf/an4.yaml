# Settings left out keep their defaults: see docs/recognition.md.
version: 1
train:
  gaussians: 3000
