# Where operators apply. A pattern lies over one demi-syllable:
#   [class (operators) marks]   a segment; without parentheses it is only a condition; !mark forbids a mark
#   ...                         any number of segments
# `after` and `before` test the segments just outside it. For each segment the most specific pattern decides,
# and patterns with `adds` give their operators as well. Of equally specific operators, the first named fires first.
version: 1

sets:
  place: [Op2, Op3, Op1]
  release: [Op3, Op2, Op1]
  rounding: [Op12@1, Op13@1]
  nasality: [Op14@4, Op24@4, Op34@4, Op4]
  voicing: [Op125@15, Op135@15, Op35@5, Op25@5]

leftward:
  - name: onset
    example: stew
    match: "... [C (rounding, release) ons] ..."
  - name: nasalised approximant
    example: strong
    match: "... [LQD|GLD (Op134@14, Op34@4) ons] [V nuc]"
    adds: true
  - name: unaspirated stop
    example: display
    match: "[s ons] [STP2 (voicing, rounding, release) ons] ..."
  - name: flap
    example: water
    match: "[t|d (Op23@2) ons !wb] [V nuc ust]"
    after: "[V|r !ust]"
    adds: true
  - name: nasal release
    example: cotton
    match: "... [STP (Op4@4) ons] [V nuc ust]"
    before: "[NAS]"
    adds: true
  - name: glottal stop for t
    example: atlas
    match: "... [t (Op5) cod]"
    before: "[SON]"
    adds: true
  - name: nucleus
    example: step in
    match: "... [V|C (nasality, place, Op5@5) nuc] ..."
  - name: vowel before a vowel
    example: chaos
    match: "... [V (Op3) nuc]"
    before: "[V]"
  - name: reduction
    example: at
    match: "... [V (Op13@13, Op3@3) nuc ust una] ..."
    adds: true
  - name: coda
    example: help
    match: "... [C (release) cod] ..."
  - name: unreleased coda
    example: at right
    match: "... [STP () cod]"
    before: "[C]"
  - name: palatalisation
    example: did you
    match: "... [t|d|s|z (Op2) cod]"
    before: "[y]"

rightward:
  - name: onset
    example: stew
    match: "... [C (release) ons] ..."
  - name: onset after a vowel
    example: attack
    match: "[C () ons] ..."
    after: "[V]"
  - name: nucleus
    example: step
    match: "... [V|C (Op14@4, Op24@4, Op34@4, place, Op5@5) nuc] ..."
  - name: vowel after a vowel
    example: chaos
    match: "[V (Op3) nuc] ..."
    after: "[V]"
  - name: glottal onset
    example: a tree
    match: "[V (Op5) nuc ub] ..."
    adds: true
  - name: coda
    example: help
    match: "... [C (release) cod] ..."
