# For `featlex parse-syllables`: Ono's syllable template and groups of distinctive features.
version: 1

# Nasals and semivowels take the inner onset and the inner coda.
sonorants: SON
# What may follow the outer coda at the end of a syllable: cats, hands, sixths.
affixes: t|d|s|z|th

# The paper's 17 groups. It names them without their members, so these were chosen here. Phones of one group are taken
# to colour their neighbours alike, and a phone may be in several. One that is in none is a group by itself.
groups:
  LABIAL -CONT +CONS: p|b
  LABIAL +CONT -CONS: w|uw|uh|ow|ao
  LABIAL +CONT +CONS: f|v
  CORONAL -CONT -CONS: t|d|ch|jh
  CORONAL +CONT -CONS: r|l|y|er|axr|el
  CORONAL +CONT +CONS: s|z|sh|zh|th|dh|ch|jh
  DORSAL -CONT +CONS: k|g
  DORSAL -HIGH -LOW -BACK: eh|ey
  DORSAL -HIGH -LOW +BACK: ah|ax|er|axr|ow|oy
  DORSAL -HIGH +LOW -BACK: ae|ay|aw
  DORSAL -HIGH +LOW +BACK: aa|ao|ay|aw
  DORSAL +HIGH -LOW -BACK: iy|ih|ix|y|ey|ay|oy
  DORSAL +HIGH -LOW +BACK: uw|uh|w|ow|aw
  DORSAL +CONT +CONS: hh
  LABIAL NASAL: m|em
  CORONAL NASAL: n|en
  DORSAL NASAL: ng|eng
