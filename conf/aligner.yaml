# The packaged English model: see local/packaged/aligner.sh.
version: 1
train:
  gaussians: 7000  # to stay under 5 MB; LDA and speaker-adaptive training made the boundaries worse
