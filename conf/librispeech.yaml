version: 1
train:
  gaussians: 10000
