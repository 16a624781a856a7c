# What a dictionary does not say: where morphemes end, and which words carry sentence accent.
version: 1

# An affix must match in spelling and in sound. These are the ones that move a syllable boundary.
prefixes:
  dis: [d ih s, d ix s]
  mis: [m ih s, m ix s]
  out: [aw t]
  sub: [s ah b]
  trans: [t r ae n s, t r ae n z]
suffixes:
  less: [l ah s, l ih s, l ax s, l ix s]
  ness: [n ah s, n ih s, n ax s, n ix s]
  ment: [m ah n t, m ax n t, m ix n t]
  ments: [m ah n t s, m ax n t s, m ix n t s]
  like: [l ay k]
  ly: [l iy]
  ward: [w er d, w axr d]
  wards: [w er d z, w axr d z]
  way: [w ey]
  wise: [w ay z]
  wood: [w uh d]
  work: [w er k]

# Words that begin or end like this only look as if they had the affix.
exceptions:
  beginnings: [
    discipl, disco, discrep, discre, discrim, discus, dispar, dispatch, dispel, dispens, dispers, display, dispos,
    disput, distan, distil, distinct, distingu, distort, distract, distraught, distress, distribut, district,
    disturb, mischie, mistak, mister, mistle, mistook, mistress, misty, sublim, transcri, transpir,
  ]
  endings: [bly, ply, ugly]

# Closed-class words, which have no sentence accent.
unaccented: [
  a, an, the, some, any, each, other, another, such, one,
  i, me, my, you, your, he, him, his, she, her, it, its, we, us, our, they, them, their, "'em",
  thee, thou, thy, who, whom, whose, which, that, there,
  "i'm", "i'd", "i'll", "i've", "you're", "you'd", "you'll", "you've", "he's", "he'd", "he'll", "she's", "she'd",
  "she'll", "it's", "we're", "we'd", "we'll", "we've", "they're", "they'd", "they'll", "they've", "there's", "that's",
  am, is, are, was, were, be, been, has, have, had, do, does, did,
  can, could, shall, should, will, would, may, might, must,
  and, or, nor, but, if, as, than, because, though, although, unless, until, till, while, whether,
  about, above, across, after, against, along, among, around, at, before, behind, below, between, by, during, for,
  from, in, into, of, on, onto, over, per, since, through, to, toward, towards, under, upon, with, within, without,
]

# In tagged text (word/TAG) these Penn Treebank tags have no accent, and all others have.
unaccented_tags: [CC, DT, EX, IN, MD, PDT, POS, PRP, PRP$, TO, WDT, WP, WP$]
