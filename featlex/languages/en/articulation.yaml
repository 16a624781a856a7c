# For the systems of Deng, Wu and Sameti. Their figure of rules is lost: these are derived from its text and from
# Sun and Deng's constraints on overlap.
version: 1

# artic: the tiers on which nothing may spread into a phone from its left and its right. The first class that has the
# phone decides. `own` is each of lips, blade and dorsum on which the phone has a value of its own.
prohibited:
  # A vowel gives way on every tier but the larynx: ban, room.
  V: {left: [larynx], right: [larynx]}
  # An approximant is devoiced after a voiceless sound (play), and nasalised before a nasal (film).
  GLD|LQD: {left: [own, velum], right: [own, larynx]}
  # A nasal keeps its closure, its open velum and its voice: smell.
  NAS: {left: [own, velum, larynx], right: [own, velum, larynx]}
  # An open velum would let the pressure out. Voicing lingers into a closure (atom), and starts in a release (spy).
  STP: {left: [own, velum], right: [own, velum]}
  # h has no constriction, and takes everything but nasality from its vowel: who.
  hh: {left: [velum], right: [velum, larynx]}
  # Friction needs its channel and its pressure. A voiced fricative is devoiced before a voiceless sound: has to.
  FRI: {left: [own, velum, larynx], right: [own, velum]}
  # An affricate blocks all spreading but the tongue body's: cheese.
  AFR: {left: [lips, blade, velum, larynx], right: [lips, blade, velum, larynx]}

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
