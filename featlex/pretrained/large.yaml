# The weights of `large`, chosen on dev: on audiobooks and accents for words, and on three languages for phones.
version: 1
decode: {lm_weight: 8, word_penalty: 2.5, beam: 15, adaptation_passes: 1}
decode_phones: {lm_weight: 3.5, word_penalty: -0.5, adaptation_passes: 1}
