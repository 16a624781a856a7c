# The International Phonetic Alphabet, and how each symbol sets the five tiers. docs/reference/ipa.md explains the rules.
# A diacritic that cannot stand alone is written on a dotted circle.
version: 1

# A consonant's constriction is named for its manner and its place: a velar stop has ClsVel on the dorsum.
# `also` gives values on other tiers.
places:
  bilabial: {tier: lips, name: Lab}
  labiodental: {tier: lips, name: Lbd}
  linguolabial: {tier: blade, name: Llb}
  dental: {tier: blade, name: Den}
  alveolar: {tier: blade, name: Alv}
  postalveolar: {tier: blade, name: Pal}
  retroflex: {tier: blade, name: Ret}
  palatal: {tier: blade, name: Plt, also: D.y}
  velar: {tier: dorsum, name: Vel}
  uvular: {tier: dorsum, name: Uvu}
  pharyngeal: {tier: dorsum, name: Pha}
  epiglottal: {tier: dorsum, name: Epi}
  glottal: {tier: larynx}

manners:
  stop: {name: Cls, degree: closure, category: STP}
  click: {name: Cls, degree: closure, shape: click, category: STP, also: ClsVel}
  lateral-click: {name: Cls, degree: closure, shape: lateral-click, category: STP, also: ClsVel}
  nasal: {name: Cls, degree: closure, category: NAS, also: N+}
  fricative: {name: Crt, degree: critical, category: FRI}
  sibilant: {name: Crt, degree: critical, category: FRI}
  lateral-fricative: {name: Crt, degree: critical, shape: lateral, category: FRI}
  trill: {name: Trl, degree: trill, category: LQD}
  tap: {name: Tap, degree: tap, category: LQD}
  lateral-tap: {name: Tap, degree: tap, shape: lateral, category: LQD}
  lateral: {name: Lat, degree: lateral, category: LQD}
  rhotic: {name: Apr, degree: approximant, category: LQD}
  approximant: {name: Apr, degree: approximant, category: GLD}

# The larynx is voiced exactly where its value starts with V+.
phonations:
  voiced: V+
  voiceless: V-
  aspirated: ASP
  breathy: V+.breathy
  creaky: V+.creaky
  implosive: V+.implosive
  voiceless-implosive: V-.implosive
  ejective: V-.ejective
  tense: V-.tense
  closed: "?"

# Where English has the value, it goes by the English name.
names: {CrtLbd: CrtLab, CrtLab: CrtBil, LatAlv: B.l, AprPal: B.r, AprPlt: B.y, AprVel: D.w}

# The values that are not made from a place and a manner.
values:
  lips:
    Rnd.u: {shape: rounded, place: close}
    Rnd.o: {shape: rounded, place: open}
    Rnd.c: {shape: rounded, place: compressed}
  blade:
    B.r: {place: postalveolar, degree: approximant}
  dorsum:
    ClsVel: {place: velar, degree: closure, shape: consonant}
    AprUvu: {place: uvular, degree: approximant, shape: consonant}
    AprPha: {place: pharyngeal, degree: approximant, shape: consonant}
    D.y: {place: front, degree: high, shape: glide}
    D.w: {place: back, degree: high, shape: glide}
    D.iy: {place: front, degree: high, shape: tense}
    D.ih: {place: front, degree: high, shape: lax}
    D.ey: {place: front, degree: mid, shape: tense}
    D.eh: {place: front, degree: mid, shape: lax}
    D.ae: {place: front, degree: low, shape: lax}
    D.ix: {place: central, degree: high, shape: lax}
    D.ix.lower: {place: central, degree: high, shape: lax}
    D.ax.higher: {place: central, degree: mid, shape: tense}
    D.ax: {place: central, degree: mid, shape: lax}
    D.ax.lower: {place: central, degree: mid, shape: lax}
    D.ah: {place: central, degree: mid, shape: lax}
    D.ah.lower: {place: central, degree: low, shape: lax}
    D.er: {place: central, degree: mid, shape: rhotic}
    D.axr: {place: central, degree: mid, shape: rhotic}
    D.ay: {place: central, degree: low, shape: tense}
    D.aa: {place: back, degree: low, shape: tense}
    D.ao: {place: back, degree: mid, shape: tense}
    D.ow: {place: back, degree: mid, shape: tense}
    D.uh: {place: back, degree: high, shape: lax}
    D.uw: {place: back, degree: high, shape: tense}
  velum:
    N+: {shape: lowered}
  larynx:
    V+: {shape: voiced}
    V-: {shape: open}
    ASP: {shape: open}
    "?": {shape: constricted}
    V+.breathy: {shape: voiced, place: breathy}
    V+.creaky: {shape: voiced, place: creaky}
    V+.implosive: {shape: voiced, place: lowered}
    V-.implosive: {shape: constricted, place: lowered}
    V-.ejective: {shape: constricted, place: raised}
    V-.tense: {shape: constricted, place: tense}

# Phonation, place and manner, and then any values on other tiers.
consonants:
  p: voiceless bilabial stop
  b: voiced bilabial stop
  t: voiceless alveolar stop
  d: voiced alveolar stop
  ʈ: voiceless retroflex stop
  ɖ: voiced retroflex stop
  ȶ: voiceless postalveolar stop D.y
  ȡ: voiced postalveolar stop D.y
  c: voiceless palatal stop
  ɟ: voiced palatal stop
  k: voiceless velar stop
  ɡ: voiced velar stop
  q: voiceless uvular stop
  ɢ: voiced uvular stop
  ʡ: voiceless epiglottal stop
  ʔ: closed glottal stop
  ȹ: voiceless labiodental stop
  ȸ: voiced labiodental stop
  ɓ: implosive bilabial stop
  ɗ: implosive alveolar stop
  ᶑ: implosive retroflex stop
  ʄ: implosive palatal stop
  ɠ: implosive velar stop
  ʛ: implosive uvular stop
  ʘ: voiceless bilabial click
  ǀ: voiceless dental click
  ǃ: voiceless alveolar click
  𝼊: voiceless retroflex click
  ǂ: voiceless postalveolar click
  ǁ: voiceless alveolar lateral-click
  m: voiced bilabial nasal
  ɱ: voiced labiodental nasal
  n: voiced alveolar nasal
  ɳ: voiced retroflex nasal
  ȵ: voiced postalveolar nasal D.y
  ɲ: voiced palatal nasal
  ŋ: voiced velar nasal
  ɴ: voiced uvular nasal
  ʙ: voiced bilabial trill
  r: voiced alveolar trill
  ʀ: voiced uvular trill
  ⱱ: voiced labiodental tap
  ɾ: voiced alveolar tap
  ɽ: voiced retroflex tap
  ɺ: voiced alveolar lateral-tap
  𝼈: voiced retroflex lateral-tap
  ɸ: voiceless bilabial fricative
  β: voiced bilabial fricative
  f: voiceless labiodental fricative
  v: voiced labiodental fricative
  θ: voiceless dental fricative
  ð: voiced dental fricative
  s: voiceless alveolar sibilant
  z: voiced alveolar sibilant
  ʃ: voiceless postalveolar sibilant
  ʒ: voiced postalveolar sibilant
  ɕ: voiceless postalveolar sibilant D.y
  ʑ: voiced postalveolar sibilant D.y
  ɧ: voiceless postalveolar sibilant D.w
  ʂ: voiceless retroflex sibilant
  ʐ: voiced retroflex sibilant
  ç: voiceless palatal fricative
  ʝ: voiced palatal fricative
  x: voiceless velar fricative
  ɣ: voiced velar fricative
  χ: voiceless uvular fricative
  ʁ: voiced uvular fricative
  ħ: voiceless pharyngeal fricative
  ʕ: voiced pharyngeal fricative
  ʜ: voiceless epiglottal fricative
  ʢ: voiced epiglottal fricative
  h: aspirated glottal fricative
  ɦ: breathy glottal fricative
  ɬ: voiceless alveolar lateral-fricative
  ɮ: voiced alveolar lateral-fricative
  ꞎ: voiceless retroflex lateral-fricative
  𝼅: voiced retroflex lateral-fricative
  𝼆: voiceless palatal lateral-fricative
  𝼄: voiceless velar lateral-fricative
  l: voiced alveolar lateral
  ɫ: voiced alveolar lateral D.w
  ɭ: voiced retroflex lateral
  ȴ: voiced postalveolar lateral D.y
  ʎ: voiced palatal lateral
  ʟ: voiced velar lateral
  ɹ: voiced postalveolar rhotic
  ɻ: voiced retroflex rhotic
  ʋ: voiced labiodental approximant
  j: voiced palatal approximant
  ɥ: voiced palatal approximant Rnd.u
  ɰ: voiced velar approximant
  w: voiced velar approximant Rnd.u
  ʍ: voiceless velar approximant Rnd.u

# The dorsum's value, and any on other tiers.
vowels: {
  i: D.iy, y: D.iy Rnd.u, ɨ: D.ix, ʉ: D.ix Rnd.u, ɯ: D.uw, u: D.uw Rnd.u,
  ɪ: D.ih, ʏ: D.ih Rnd.u, ᵻ: D.ix.lower, ᵿ: D.ix.lower Rnd.u, ʊ: D.uh Rnd.u,
  e: D.ey, ø: D.ey Rnd.o, ɘ: D.ax.higher, ɵ: D.ax.higher Rnd.o, ɤ: D.ow, o: D.ow Rnd.o,
  ə: D.ax, ɚ: D.axr B.r, ɝ: D.er B.r,
  ɛ: D.eh, œ: D.eh Rnd.o, ɜ: D.ax.lower, ɞ: D.ax.lower Rnd.o, ʌ: D.ah, ɔ: D.ao Rnd.o,
  æ: D.ae, ɐ: D.ah.lower,
  a: D.ay, ɶ: D.ae Rnd.o, ɑ: D.aa, ɒ: D.aa Rnd.o,
}

# What a diacritic does:
#   change   replaces a phonation, place or manner, or a value. `obstruent` and `sonorant` hold changes for those alone.
#   unless   is a manner in which it changes nothing.
#   add      puts a value on its tier. If the tier is taken, the value there gets the diacritic's name as a suffix.
#   mark     if nothing was changed, gives that suffix to the value on this tier; `main` is the constriction's.
#   before   is the sound that it stands for when it precedes its letter.
diacritics:
  ː: {name: long, length: long}
  ˑ: {name: half-long, length: half-long}
  ◌̆: {name: short, length: short}
  ◌̩: {name: syllabic, syllabic: true}
  ◌̯: {name: non-syllabic, syllabic: false}

  ◌̥: {name: voiceless, change: {voiced: voiceless, implosive: voiceless-implosive, breathy: aspirated}}
  ◌̬: {name: voiced, change: {voiceless: voiced, aspirated: breathy}}
  ʰ: {name: aspirated, change: {voiceless: aspirated, voiced: breathy}, mark: larynx, before: h}
  ʱ: {name: breathy, change: {voiceless: breathy, voiced: breathy}, before: ɦ}
  ◌̤: {name: breathy, change: {voiceless: breathy, voiced: breathy, aspirated: breathy}}
  ◌̰: {name: creaky, change: {voiced: creaky, voiceless: tense}}
  ˀ: {name: glottalised, change: {voiced: creaky, voiceless: tense}, mark: larynx, before: ʔ}
  ʼ:
    name: ejective
    obstruent: {voiceless: ejective, aspirated: ejective, voiced: creaky}
    sonorant: {voiced: creaky, voiceless: ejective}
    before: ʔ
  ◌͈: {name: tense, change: {voiceless: tense}, mark: main}
  ◌͉: {name: weak, mark: main}
  ˭: {name: unaspirated, change: {aspirated: voiceless}}

  ◌̃: {name: nasalised, add: N+}
  ◌͊: {name: denasal, change: {nasal: stop}}
  ʷ: {name: rounded, add: Rnd.u, before: w}
  ᵝ: {name: compressed, add: Rnd.c}
  ʲ: {name: palatalised, add: D.y, before: j}
  ᶣ: {name: labiopalatal, add: Rnd.u D.y}
  ˠ: {name: velarised, add: D.w}
  ʶ: {name: uvularised, add: AprUvu}
  ˤ: {name: pharyngealised, add: AprPha}
  ˞: {name: rhotic, add: B.r, change: {D.ax: D.axr, D.ax.lower: D.er}}

  ◌̪: {name: dental, change: {alveolar: dental, postalveolar: dental, bilabial: labiodental}, unless: sibilant, mark: main}
  ◌̼: {name: linguolabial, change: {alveolar: linguolabial, dental: linguolabial, bilabial: linguolabial}}
  ◌͇: {name: alveolar, change: {dental: alveolar, postalveolar: alveolar}}
  ◌̢: {name: retroflex, change: {alveolar: retroflex, postalveolar: retroflex}, mark: main}
  ◌̣: {name: dotted, change: {alveolar: retroflex, postalveolar: retroflex, velar: uvular}, mark: main}
  ◌̠: {name: retracted, change: {alveolar: postalveolar}, mark: main}
  ◌̟: {name: advanced, mark: main}
  ◌̺: {name: apical, mark: main}
  ◌̻: {name: laminal, mark: main}
  ◌̝: {name: raised, change: {approximant: fricative, rhotic: fricative, lateral: lateral-fricative}, mark: main}
  ◌̞: {name: lowered, change: {fricative: approximant, lateral-fricative: lateral, stop: fricative}, mark: main}
  ◌̈: {name: centralised, mark: main}
  ◌̽: {name: mid-centralised, mark: main}
  ◌̘: {name: advanced-root, mark: main}
  ◌̙: {name: retracted-root, mark: main}
  ◌̹: {name: more-rounded, add: Rnd.o}
  ◌̜: {name: less-rounded, mark: lips}
  ◌͍: {name: spread, mark: lips}
  ◌͎: {name: whistled, mark: main}
  ◌͌: {name: velopharyngeal, mark: main}
  ◌͔: {name: right-offset, mark: main}
  ◌͕: {name: left-offset, mark: main}
  ◌̚: {name: unreleased, mark: main}

# Other ways to type a symbol: ASCII, look-alikes, withdrawn letters, and Americanist and Sinological ones.
# Any other raised letter is a brief phase of its own, as in ⁿd, tˢ and iᵊ.
typed: {
  g: ɡ, ":": ː, "꞉": ː, "∶": ː, "·": ˑ, "?": ʔ, ɂ: ʔ, Ɂ: ʔ, ʾ: ʔ, ʿ: ʕ, "!": ǃ, "|": ǀ, ‼: 𝼊, "~": ◌̃,
  "'": ʼ, ’: ʼ, ʹ: ʲ, ′: ʲ, ʻ: ʰ, ‘: ʰ, ʽ: ʰ, ˁ: ˤ, ʳ: ˞, ʴ: ˞, ʵ: ˞, ˔: ◌̝, ˕: ◌̞, ˖: ◌̟, ˗: ◌̠, ˳: ◌̥, ˬ: ◌̬, ˷: ◌̰, ˺: ◌̚,
  ◌̊: ◌̥, ◌̍: ◌̩, ◌̑: ◌̯, ◌̱: ◌̠, ◌̴: ˠ, ◌̨: ◌̃, ◌͂: ◌̃, ◌͋: ◌̃, ◌̡: ʲ, ◌̫: ʷ, ◌̓: ʼ, ◌̕: ʼ, ◌̔: ʰ, ◌͗: ◌̹, ◌͑: ◌̜, ◌͆: ◌̪, ◌̮: ◌̯, ◌̇: ◌̝,
  ◌̵: ◌̈, ◌̶: ◌̈, ◌̲: ◌̠, ◌̳: ◌͇, ◌̭: ◌̝, ◌̧: ʲ, ◌̦: ʲ, ◌̒: ʼ, ◌̉: ˀ, ◌̐: ◌̃, ◌̾: ◌̃, ◌̎: ◌͈, ˜: ◌̃, ˚: ◌̥, °: ◌̥, ˟: ◌̽, ᵓ: ◌̹,
  ◌̅: ◌̄, ◌̗: ◌́, ◌̖: ◌̀, ´: ˊ, "`": ˋ, ^: ˆ, ¯: ˉ, ˍ: ˨, ˎ: ˧˩, ˏ: ˩˧,
  ᵬ: bˠ, ᵭ: dˠ, ᵮ: fˠ, ᵯ: mˠ, ᵰ: nˠ, ᵱ: pˠ, ᵲ: rˠ, ᵳ: ɾˠ, ᵴ: sˠ, ᵵ: tˠ, ᵶ: zˠ, ⱡ: ɬ, ƚ: ɬ, ᵽ: ɸ, ŧ: θ, ʞ: k͡ǃ, ᶉ: rʲ, ᶅ: lʲ,
  ʦ: t͡s, ʣ: d͡z, ʧ: t͡ʃ, ʤ: d͡ʒ, ʨ: t͡ɕ, ʥ: d͡ʑ, ꭧ: ʈ͡ʂ, ꭦ: ɖ͡ʐ, ʪ: ɬ, ʫ: ɮ, ƛ: t͡ɬ, λ: d͡ɮ,
  č: t͡ʃ, ǰ: d͡ʒ, ǯ: d͡ʒ, š: ʃ, ž: ʒ, ć: t͡ɕ, ś: ɕ, ź: ʑ, ñ: ɲ, ł: ɬ, ḥ: ħ, ḫ: x, ş: ʃ, ţ: t͡s, þ: θ, đ: ð, ƀ: β, ǥ: ɣ,
  ƥ: ɓ̥, ƭ: ɗ̥, ƈ: ʄ̥, ƙ: ɠ̊, ʠ: ʛ̥, ʇ: ǀ, ʗ: ǃ, ʖ: ǁ, ʆ: ʃʲ, ʓ: ʒʲ, ɼ: r̝, ƞ: n̩, ƫ: tʲ,
  ɩ: ɪ, ι: ɪ, ɷ: ʊ, ᴜ: ʊ, υ: ʊ, ʚ: ɞ, ı: ɯ, ȷ: j, ɿ: z̩, ʅ: ʐ̩, ʮ: z̩ʷ, ʯ: ʐ̩ʷ, ᴀ: ä, ᴇ: e̞, ꭥ: o̞, ⱺ: o̞, ᴐ: ɔ,
  ε: ɛ, є: ɛ, ǝ: ə, ә: ə, ∂: ə, з: ɜ, α: ɑ, γ: ɣ, δ: ð, η: ŋ, φ: ɸ, ϕ: ɸ, ф: ɸ, ϑ: θ, ϐ: β, ß: β, ꞵ: β, ꭓ: χ, ∫: ʃ, ӡ: ʒ, ћ: ħ,
  а: a, е: e, о: o, і: i, ј: j, х: x, ο: o, ӕ: æ, ө: ɵ,
}

# These say nothing about a segment, and are passed over.
ignored: "()⁽⁾₍₎[]/⟨⟩*‿◌∅↗↘…,;"

# How to divide a transcription that has neither spaces nor tie bars. The `affricates` are always one phone. Those under
# `if_initial` are one if words begin with them. A vowel takes in one of the `offglides` that follows it.
affricates: [tʃ, dʒ, tɕ, dʑ, ʈʂ, ɖʐ, tʂ, dʐ]
if_initial: [ts, dz, pf, bv, tɬ, dɮ, tθ, cç, ɟʝ, kx, qχ, kp, ɡb, ŋm]
offglides: [ɪ, ʊ, ʏ]
