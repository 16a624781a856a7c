# Settings left out keep their defaults: see docs/recognition.md.
version: 1
train:
  gaussians: 10000  # as in Kaldi's triphone system for this much speech
decode:
  lm_weight: 11  # where tuning on dev starts
  word_penalty: -0.5
