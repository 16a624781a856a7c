# The weights of the packaged network, chosen on the LibriSpeech benchmark's dev set.
version: 1
decode: {lm_weight: 7, word_penalty: 2, beam: 15, adaptation_passes: 1}
decode_phones: {lm_weight: 2, word_penalty: 0, adaptation_passes: 1}
