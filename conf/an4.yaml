version: 1
train:
  gaussians: 1500
