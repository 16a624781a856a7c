version: 1

sets:
  place: [Op2, Op3, Op1]
  release: [Op3, Op2, Op1]
  nasality: [Op14@4, Op24@4]

leftward:
  - name: onset
    example: tuyo
    match: "... [C (Op13@1, release) ons] ..."
  - name: approximant after a vowel
    example: lado
    match: "[b|d|g (Op1@1, Op2@2, Op3@3) ons] ..."
    after: "[V|GLD|r|s]"
    adds: true
  - name: nucleus
    example: pan
    match: "... [V|C (nasality, place) nuc] ..."
  - name: coda
    example: alto
    match: "... [C (release) cod] ..."
  - name: n before a dental or palatal
    example: cantar
    match: "... [n (Op2) cod]"
    before: "[t|d|ch]"
  - name: n before a labial or velar
    example: cinco
    match: "... [n (Op1@1, Op3@3) cod]"
    before: "[p|b|m|k|g]"
  - name: voiced s
    example: mismo
    match: "... [s (Op5@5) cod]"
    before: "[VOICED]"

rightward:
  - name: nucleus
    example: mano
    match: "... [V|C (nasality, place) nuc] ..."
  - name: coda
    example: sol
    match: "... [C (release) cod] ..."
