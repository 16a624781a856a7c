# The syllable grammar of Sun and Deng's Appendix 1, with marked additions.
# A cluster is a row of phones or classes, and | joins the choices for one place.
version: 1

onsets:
  - C
  - p|b|k|g l|r|w|y
  - t|d|th r|w|y
  - f|v l|r|y
  - s p|t|k|f|m|n|l|w|y
  - s p|t|k y
  - sh m|l|r|w
  - hh y|w
  - m|n|l y
  - s p l|r
  - s t r
  - s k l|r|w
  # Added, for loans and names.
  - sh n|p
  - z w

never_onsets: [ng]

# Clusters between vowels. `coda` consonants close the first syllable and the rest open the second.
# A reading counts only if its onset is listed above. Of rival readings, the longest onset wins.
medial:
  - name: MidC41
    example: extra
    coda: 1
    clusters: [C s C C]
  - name: MidC31
    example: central
    coda: 1
    clusters:
      - s C C
      - C s C
      - NAS|LQD|GLD|STP FRI LQD
      - NAS STP GLD
      - NAS|LQD|GLD OBS r
      - STP|FRI STP LQD|GLD
  - name: MidC32
    example: empty
    coda: 2
    clusters:
      - NAS STP LQD|NAS|FRI|STP|AFR
      - LQD FRI STP|NAS|FRI
      - LQD STP STP|LQD|FRI|GLD|AFR
      - FRI FRI hh
      - r C C
  - name: MidC20
    example: apron
    coda: 0
    clusters:
      - p|b|k|g l|r|w|y
      - t|d|th r|w|y
      - f|v l|r|y
      - s p|t|k|f|m|n|l|w|y
      - sh p|m|l|r|w
      - hh y|w
      - m|n|l y
  - name: MidC21
    example: after
    coda: 1
    clusters: [C C]
    elsewhere: true
  - name: MidC10
    example: water
    coda: 0
    clusters: [C]

# These onsets take their first consonant from the coda before them, unless a morpheme ends there:
# di.splay and com.plete, but dis+place.
resyllabified:
  - p|b|k|g|f l|r|w|y
  - t|d r|w
  - s p l|r|y
  - s t r|y
  - s k l|r|w|y

codas:
  - C
  - p|t|d|f|n|ng|l|r th
  - d s t
  - k s|t
  - k s th
  - g d|z
  - ch|f t
  - jh|z d
  - s p|t|k
  - m p|f
  - n t|d|ch|jh|s|z
  - ng k|z
  - l p|b|t|d|k|ch|jh|f|v|s|z|sh|m|n
  - l k s
  - l f th
  - r STP|ch|jh|f|v|s|z|sh|m|n|l
  # Added.
  - n|r sh|zh
  - ng g
  - m b
  - l g

# Added: any number of these may follow a coda (cats, hands, texts, sixths).
inflections: [t|d|s|z|th]
