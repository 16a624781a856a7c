# The automaton of Carson-Berndsen and Walsh's example, as far as their text gives it.
version: 1
features: [fricative, plosive, nasal, approximant, vowel, alveolar, postalveolar, labial, front, near-open, voiced, voiceless]
start: [1, 3]
final: [6]
arcs:
  - 1 2 s
  - 1 3 s
  - 2 4 t
  - 4 3 r
  - 3 5 ae
  - 5 6 m
sounds:
  s: {ranks: {fricative o alveolar: 1, alveolar o voiceless: 1, fricative o voiceless: 1}}
  t: {ranks: {plosive o alveolar: 1, alveolar o voiceless: 1, plosive o voiceless: 1}}
  r: {ranks: {approximant o postalveolar: 1, approximant o voiced: 1}}
  ae: {ranks: {vowel o front: 1, vowel o near-open: 1, vowel o voiced: 1}}
  m: {ranks: {nasal o voiced: 5, labial o voiced: 3, nasal o labial: 4}, threshold: 7}
