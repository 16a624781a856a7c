# For `featlex ful`: Reetz's 13 features. He gives one threshold, [high] at F1 < 450. The rest were chosen here.
version: 1

# A feature holds where all the conditions of any of its rows do. A row may name the features above it.
# Formants are in Hz, slopes in dB a kHz, and `level` and `change` in dB.
signal:
  abrupt: [change > 8 and level > -45]
  strident: [slope > 1 and level > -32]
  nasal: [F1 < 380 and F2 > 1150 and low_slope < -8 and level > -26]
  vocalic: [level > -15 and slope < -2 and F1 < 1000 and not nasal]
  consonantal: [strident, abrupt and level < -20, level < -24 and level > -60]
  continuant: [strident, slope > -2 and F1 > 700 and level > -42]
  voice: [level < -15 and level > -35 and F1 < 450 and not nasal]
  high: [F1 < 450 and level > -20 and not nasal, strident and high_slope < 0]
  low: [vocalic and F1 > 680]
  RTR: [vocalic and F1 > 450 and F1 < 640]
  coronal: [strident, vocalic and F2 > 1850 and F2 < 2900 and F1 < 650]
  labial: [vocalic and F2 < 1150 and F1 < 680]
  dorsal: [vocalic and F2 < 1300]

# Each phone as it is spoken. A comma separates two slots.
phones:
  p: consonantal abrupt labial
  b: consonantal abrupt labial voice
  t: consonantal abrupt coronal
  d: consonantal abrupt coronal voice
  k: consonantal abrupt dorsal
  g: consonantal abrupt dorsal voice
  ch: consonantal abrupt coronal strident high
  jh: consonantal abrupt coronal strident high voice
  f: consonantal continuant labial
  v: consonantal continuant labial voice
  th: consonantal continuant coronal
  dh: consonantal continuant coronal voice
  s: consonantal continuant coronal strident
  z: consonantal continuant coronal strident voice
  sh: consonantal continuant coronal strident high
  zh: consonantal continuant coronal strident high voice
  hh: continuant
  m: consonantal nasal labial
  n: consonantal nasal coronal
  ng: consonantal nasal dorsal
  l: consonantal vocalic coronal
  r: consonantal vocalic coronal RTR
  w: consonantal vocalic labial dorsal high
  y: consonantal vocalic coronal high
  iy: vocalic coronal high
  ih: vocalic coronal high RTR
  ey: vocalic coronal
  eh: vocalic coronal RTR
  ae: vocalic coronal low
  aa: vocalic dorsal low
  ao: vocalic dorsal labial RTR
  ow: vocalic dorsal labial
  uh: vocalic dorsal labial high RTR
  uw: vocalic dorsal labial high
  ah: vocalic RTR
  er: vocalic RTR
  ay: vocalic low, vocalic coronal
  aw: vocalic low, vocalic dorsal labial
  oy: vocalic dorsal labial RTR, vocalic coronal
  ax: vocalic
  ix: vocalic
  axr: vocalic
  el: consonantal vocalic coronal
  em: consonantal nasal labial
  en: consonantal nasal coronal
  eng: consonantal nasal dorsal

# With `--front-end nnet` these replace their rows above. A network hears what formant thresholds cannot.
nnet_phones:
  ey: vocalic coronal, vocalic coronal high  # late, whose glide tells it from "let"
  er: consonantal vocalic coronal RTR  # bird, which would be stored as "bud"

# What the lexicon leaves out.
unstored: coronal abrupt

# A feature in the signal, and the stored ones that it contradicts.
mismatches:
  consonantal: vocalic
  vocalic: consonantal
  coronal: labial dorsal
  labial: dorsal
  dorsal: labial
  high: low
  low: high
  nasal: continuant strident
  continuant: nasal
  strident: nasal

# A word's end, and what it becomes. Of the rules that fit, the first whose form is in the dictionary wins, or else the
# first. A rule that should not be the default, such as doubling a consonant, therefore comes last.
inflections:
  s: {-s: -ses, -x: -xes, -z: -zes, -sh: -shes, -ch: -ches, -ay: -ays, -ey: -eys, -oy: -oys, -y: -ies, "-": -s, -o: -oes}
  ed: {-e: -ed, -ay: -ayed, -ey: -eyed, -oy: -oyed, -y: -ied, "-": -ed,
       -b: -bbed, -d: -dded, -g: -gged, -m: -mmed, -n: -nned, -p: -pped, -r: -rred, -t: -tted}
  ing: {-ee: -eeing, -ie: -ying, -e: -ing, "-": -ing,
        -b: -bbing, -d: -dding, -g: -gging, -m: -mming, -n: -nning, -p: -pping, -r: -rring, -t: -tting}
