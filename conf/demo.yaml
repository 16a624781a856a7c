version: 1
features:
  sample_rate: 8000
train:
  gaussians: 1500
