# The weights of the packaged network, chosen on the LibriSpeech benchmark's dev set.
version: 1
decode: {lm_weight: 6, word_penalty: 1}
decode_phones: {lm_weight: 2, word_penalty: 0}
