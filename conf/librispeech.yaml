# Settings left out keep their defaults: see docs/guides/recognition.md.
version: 1
train:
  gaussians: 10000  # as in Kaldi's triphone system for this much speech
tying:
  states: 1600  # the best on dev of 1,000, 1,600 and 2,500
decode:
  lm_weight: 10  # where tuning on dev starts
  word_penalty: 0.5
decode_phones:
  lm_weight: 7
nnet:
  epochs: 7
  corruption: 0.3  # before MMI, this network labels the packaged ones' English
  mmi_epochs: 7
  mmi_clean: true
systems:
  best: &best
    train: {gaussians: 30000}  # better on dev than Kaldi's 15,000 in 2,000 states
    tying: {states: 2500, frames_per_state: 500}
    decode: {lm_weight: 16, word_penalty: 0.5}
    decode_phones: {lm_weight: 8, word_penalty: 1}
  best-tri: *best
  nnet: &nnet
    decode: {lm_weight: 5, word_penalty: 1}
    decode_phones: {lm_weight: 3}
  nnet-phone: *nnet
  nnet-plain: *nnet
