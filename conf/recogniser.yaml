# The packaged English recogniser: see local/packaged/.
version: 1
train:
  gaussians: 24000  # to stay under 5 MB
tying:
  states: 2500
  frames_per_state: 500
refine:
  dimensions: 40
  adapt: false  # one short recording is too little to adapt to
  probabilities: false  # they would put all of CMUdict in the model
