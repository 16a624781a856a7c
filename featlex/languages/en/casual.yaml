# The pronunciations of connected speech, among which `align --variants casual` lets the sound choose.
# Each rule is optional, and may change what the rules above it made. Its example is checked when the file is read.
# `odds` are those of the changed form against the unchanged one, before the sound is heard.
# They are low for a deletion, since the acoustic model would rather lose a weak phone than give it its three frames.
version: 1
rules:
  t/d-deletion:
    change: t|d
    to: nothing
    after: C
    before: edge
    odds: 0.02
    example: west w eh1 s t > w eh1 s
  t/d-deletion before -s:
    change: t|d
    to: nothing
    after: C
    before: s|z edge
    odds: 0.02
    example: facts f ae1 k t s > f ae1 k s
  t/d-deletion inside a cluster:
    change: t|d
    to: nothing
    after: OBS|NAS
    before: OBS|NAS|l V
    odds: 0.02
    example: mostly m ow1 s t l iy0 > m ow1 s l iy0
  -in' for -ing:
    change: ng
    to: n
    after: ih0
    before: edge
    words: [-ing]
    odds: 0.5
    example: going g ow1 ih0 ng > g ow1 ih0 n
  h-dropping:
    change: hh
    to: nothing
    after: edge
    words: [he, "he's", "he'd", "he'll", him, his, her, have, has, had]
    odds: 0.1
    example: him hh ih1 m > ih1 m
  "'em for them":
    change: dh
    to: nothing
    words: [them]
    odds: 0.05
    example: them dh ah0 m > ah0 m
  o' for of:
    change: v
    to: nothing
    words: [of]
    odds: 0.05
    example: of ah1 v > ah1
  vowel reduction:
    change: V1
    to: ah0
    words: [
      a, am, an, and, as, at, but, can, could, do, does, from, had, has, have, just, must, of, shall, should, some,
      than, that, the, them, to, us, was, would, you,
    ]
    odds: 0.5
    example: from f r ah1 m > f r ah0 m
