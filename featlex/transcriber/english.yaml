version: 1
decode: {lm_weight: 15, word_penalty: 0.5}
decode_phones: {lm_weight: 8, word_penalty: 1}
