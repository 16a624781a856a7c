# The values of the five tiers, for a Latin American pronunciation: no dental fricative, and ll as y.
version: 1
name: Spanish
values:
  lips:
    ClsLab: {place: bilabial, degree: closure}
    AprLab: {place: bilabial, degree: approximant}
    CrtLab: {place: labiodental, degree: critical}
    Rnd.u: {shape: rounded, place: close}
    Rnd.o: {shape: rounded, place: open}
  blade:
    ClsDen: {place: dental, degree: closure}
    AprDen: {place: dental, degree: approximant}
    ClsAlv: {place: alveolar, degree: closure}
    CrtAlv: {place: alveolar, degree: critical}
    TapAlv: {place: alveolar, degree: tap}
    TrlAlv: {place: alveolar, degree: trill}
    B.l: {place: alveolar, degree: lateral}
    ClsPal: {place: palatal, degree: closure}
    CrtPal: {place: palatal, degree: critical}
  dorsum:
    ClsVel: {place: velar, degree: closure, shape: consonant}
    CrtVel: {place: velar, degree: critical, shape: consonant}
    AprVel: {place: velar, degree: approximant, shape: consonant}
    D.j: {place: front, degree: high, shape: glide}
    D.w: {place: back, degree: high, shape: glide}
    D.i: {place: front, degree: high, shape: vowel}
    D.e: {place: front, degree: mid, shape: vowel}
    D.a: {place: central, degree: low, shape: vowel}
    D.o: {place: back, degree: mid, shape: vowel}
    D.u: {place: back, degree: high, shape: vowel}
  velum:
    N+: {shape: lowered}
  larynx:
    V+: {shape: voiced}
    V-: {shape: open}
