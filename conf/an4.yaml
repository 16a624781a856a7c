# Settings left out keep their defaults: see docs/guides/recognition.md.
version: 1
train:
  gaussians: 3000
