# The weights of `small`, chosen on dev: on audiobooks and accents for words, and with three more languages for phones.
version: 1
decode: {lm_weight: 7, word_penalty: 2, beam: 15, adaptation_passes: 1}
decode_phones: {lm_weight: 3, word_penalty: -0.7, adaptation_passes: 1}
