# The weights of the packaged model, chosen on the LibriSpeech benchmark's dev set.
version: 1
decode: {lm_weight: 15, word_penalty: 1}
decode_phones: {lm_weight: 7, word_penalty: 0}
