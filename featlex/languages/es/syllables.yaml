version: 1

onsets:
  - C
  - C GLD
  - p|b|k|g|f l|r
  - t|d r
  - p|b|k|g|f l|r GLD
  - t|d r GLD

# The longest onset wins.
medial:
  - {name: all onset, example: otro, coda: 0, clusters: [C, STP|FRI|AFR|NAS|LQD C, STP|f LQD GLD]}
  - {name: one in the coda, example: siempre, coda: 1, clusters: [C C, C C C, C C C C], elsewhere: true}
  - {name: two in the coda, example: instante, coda: 2, clusters: [C s C, GLD C C, C s C C, GLD C C C]}

codas:
  - C
  - GLD C
  - n|l|r|b|p|k s
