# The values of the five tiers. Their properties measure how alike two bundles are.
# A value with a degree is a constriction; one without only colours a sound.
version: 1
name: American English
values:
  lips:
    ClsLab: {place: bilabial, degree: closure}
    CrtLab: {place: labiodental, degree: critical}
    Rnd.u: {shape: rounded, place: close}
    Rnd.o: {shape: rounded, place: open}
    Rnd.r: {shape: rounded, place: flared}
  blade:
    ClsDen: {place: dental, degree: closure}
    ClsAlv: {place: alveolar, degree: closure}
    CrtAlv: {place: alveolar, degree: critical}
    TapAlv: {place: alveolar, degree: tap}
    ClsPal: {place: postalveolar, degree: closure}
    CrtPal: {place: postalveolar, degree: critical}
    B.l: {place: alveolar, degree: lateral}
    B.r: {place: postalveolar, degree: approximant}
    B.y: {place: palatal, degree: approximant}
  dorsum:
    ClsVel: {place: velar, degree: closure, shape: consonant}
    D.y: {place: front, degree: high, shape: glide}
    D.w: {place: back, degree: high, shape: glide}
    D.iy: {place: front, degree: high, shape: tense}
    D.ih: {place: front, degree: high, shape: lax}
    D.ey: {place: front, degree: mid, shape: tense}
    D.eh: {place: front, degree: mid, shape: lax}
    D.ae: {place: front, degree: low, shape: lax}
    D.ix: {place: central, degree: high, shape: lax}
    D.ax: {place: central, degree: mid, shape: lax}
    D.ah: {place: central, degree: mid, shape: lax}
    D.er: {place: central, degree: mid, shape: rhotic}
    D.axr: {place: central, degree: mid, shape: rhotic}
    D.ay: {place: central, degree: low, shape: tense}
    D.aw: {place: central, degree: low, shape: tense}
    D.aa: {place: back, degree: low, shape: tense}
    D.ao: {place: back, degree: mid, shape: tense}
    D.ow: {place: back, degree: mid, shape: tense}
    D.uh: {place: back, degree: high, shape: lax}
    D.uw: {place: back, degree: high, shape: tense}
    # Where diphthongs end.
    D.j: {place: front, degree: high, shape: tense}
    D.e: {place: front, degree: mid, shape: lax}
    D.u: {place: back, degree: mid, shape: lax}
  velum:
    N+: {shape: lowered}
  larynx:
    V+: {shape: voiced}
    V-: {shape: open}
    ASP: {shape: open}
    "?": {shape: constricted}
