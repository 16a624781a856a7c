# The weights of the packaged model, chosen on the LibriSpeech benchmark's dev set.
version: 1
decode: {lm_weight: 11, word_penalty: 2.5}
decode_phones: {lm_weight: 7, word_penalty: 0}
