# Settings left out keep their defaults: see docs/guides/recognition.md.
version: 1
# The sizes are those of Kaldi's TIMIT recipe. They have not been tuned, since we lack the full corpus.
train:
  gaussians: 15000
tying:
  states: 2500
  frames_per_state: 100  # so that the sample, too, grows trees
# A bigram of the prompts allows so few paths that a narrow beam loses the right one for good.
decode:
  beam: 25
