# Where operators apply. A pattern lies over one demi-syllable:
#   [class (operators) marks]   a segment; without parentheses it is only a condition; !mark forbids a mark
#   ...                         any number of segments
# For each segment the most specific pattern decides. Of equally specific operators, the first named fires first.
version: 1

sets:
  place: [Op2, Op3, Op1]
  release: [Op3, Op2, Op1]
  nasality: [Op14@4, Op24@4, Op34@4]

leftward:
  - name: onset
    example: tu
    match: "... [CONSONANT (Op13@1, release) ons] ..."
  - name: nucleus
    example: pan
    match: "... [VOWEL|CONSONANT (nasality, place) nuc] ..."
  - name: coda
    example: alto
    match: "... [CONSONANT (release) cod] ..."

rightward:
  - name: nucleus
    example: mata
    match: "... [VOWEL|CONSONANT (nasality, place) nuc] ..."
  - name: coda
    example: sol
    match: "... [CONSONANT (release) cod] ..."
