# For the systems of Deng, Wu and Sameti. Their figure of rules is lost: these are derived from its text and from
# Sun and Deng's constraints on overlap.
version: 1

# artic: the tiers on which nothing may spread into a phone from its left and its right. The first class that has the
# phone decides. `own` is each of lips, blade and dorsum on which the phone has a value of its own.
prohibited:
  # A vowel keeps its own shape and its voice, and takes the rest from both sides: ban, room.
  V: {left: [own, larynx], right: [own, larynx]}
  # Consonants take the tongue body from both sides, and little else from the left, since carry-over is the weaker.
  # An approximant is devoiced after a voiceless sound: play.
  GLD|LQD: {left: [own, lips, blade, velum], right: [own, lips, blade, velum, larynx]}
  # A nasal keeps its closure, its open velum and its voice: smell.
  NAS: {left: [own, lips, blade, velum, larynx], right: [own, lips, blade, velum, larynx]}
  # An open velum would let a stop's pressure out. Lips and blade move on during its closure: tree, clue.
  STP: {left: [own, lips, blade, velum, larynx], right: [own, velum, larynx]}
  # h has no constriction, and takes its shape from what follows: who.
  hh: {left: [lips, blade, dorsum, velum, larynx], right: [velum, larynx]}
  # Friction needs its channel and its pressure, but the lips may round: soon.
  FRI: {left: [own, lips, blade, velum, larynx], right: [own, blade, velum, larynx]}
  # An affricate blocks all but the coming tongue body: cheese.
  AFR: {left: [lips, blade, dorsum, velum, larynx], right: [lips, blade, velum, larynx]}

# gentri: the classes of neighbours. With the pause there are 15. A phone that is in none is a class by itself.
contexts:
  labial: p|b|f|v|m|em
  dental: th|dh
  alveolar-stop: t|d
  alveolar-nasal: n|en
  sibilant: s|z
  postalveolar: sh|zh|ch|jh
  velar: k|g|ng|eng
  lateral: l|el
  rhotic: r|er|axr
  high-front: y|iy|ey|ih|ix
  mid-low-front: eh|ae|ay
  central: ah|ax|hh
  low-back: aa|ao|aw|oy
  high-back: w|uw|uh|ow
