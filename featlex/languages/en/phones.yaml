# The phones of CMUdict and of the TIMIT dictionary.
version: 1

# Sun and Deng's broad categories. Nothing spreads through a phone on a tier that its category blocks.
categories:
  V: {sonority: 8, syllabic: true, blocks: [dorsum]}
  GLD: {sonority: 7}
  LQD: {sonority: 6}
  NAS: {sonority: 5}
  FRI1: {sonority: 4, blocks: [velum]}
  FRI2: {sonority: 3, blocks: [velum]}
  AFR: {sonority: 2, blocks: [lips, dorsum, velum, larynx]}
  STP1: {sonority: 1, blocks: [dorsum, velum, larynx]}
  STP2: {sonority: 0, blocks: [dorsum, velum, larynx]}

# Further names for the grammar and the patterns to use.
classes:
  STP: [STP1, STP2]
  FRI: [FRI1, FRI2]
  OBS: [STP, FRI, AFR]
  SON: [NAS, LQD, GLD]
  C: [OBS, SON]

# Features are: lips, blade, dorsum, velum, larynx. 0 is underspecified. A comma separates two phases.
phones:
  p: {category: STP2, features: ClsLab 0 0 0 V-}
  b: {category: STP1, features: ClsLab 0 0 0 V+}
  t: {category: STP2, features: 0 ClsAlv 0 0 V-}
  d: {category: STP1, features: 0 ClsAlv 0 0 V+}
  k: {category: STP2, features: 0 0 ClsVel 0 V-}
  g: {category: STP1, features: 0 0 ClsVel 0 V+}
  ch: {category: AFR, features: "0 ClsPal 0 0 V-, 0 CrtPal 0 0 V-"}
  jh: {category: AFR, features: "0 ClsPal 0 0 V+, 0 CrtPal 0 0 V+"}
  f: {category: FRI2, features: CrtLab 0 0 0 V-}
  v: {category: FRI1, features: CrtLab 0 0 0 V+}
  th: {category: FRI2, features: 0 ClsDen 0 0 V-}
  dh: {category: FRI1, features: 0 ClsDen 0 0 V+}
  s: {category: FRI2, features: 0 CrtAlv 0 0 V-}
  z: {category: FRI1, features: 0 CrtAlv 0 0 V+}
  sh: {category: FRI2, features: 0 CrtPal 0 0 V-}
  zh: {category: FRI1, features: 0 CrtPal 0 0 V+}
  hh: {category: FRI2, features: 0 0 0 0 ASP}
  m: {category: NAS, features: ClsLab 0 0 N+ V+}
  n: {category: NAS, features: 0 ClsAlv 0 N+ V+}
  ng: {category: NAS, features: 0 0 ClsVel N+ V+}
  l: {category: LQD, features: 0 B.l 0 0 V+}
  r: {category: LQD, features: Rnd.r B.r 0 0 V+}
  w: {category: GLD, features: Rnd.u 0 D.w 0 V+}
  y: {category: GLD, features: 0 B.y D.y 0 V+}

  iy: {category: V, features: 0 0 D.iy 0 V+}
  ih: {category: V, features: 0 0 D.ih 0 V+, unstressed: ix}
  eh: {category: V, features: 0 0 D.eh 0 V+}
  ae: {category: V, features: 0 0 D.ae 0 V+}
  aa: {category: V, features: 0 0 D.aa 0 V+}
  ah: {category: V, features: 0 0 D.ah 0 V+, unstressed: ax}
  ao: {category: V, features: Rnd.o 0 D.ao 0 V+}
  uh: {category: V, features: Rnd.u 0 D.uh 0 V+}
  uw: {category: V, features: Rnd.u 0 D.uw 0 V+}
  er: {category: V, features: 0 B.r D.er 0 V+, unstressed: axr}
  ey: {category: V, features: "0 0 D.ey 0 V+, 0 0 D.j 0 V+"}
  ay: {category: V, features: "0 0 D.ay 0 V+, 0 0 D.e 0 V+"}
  oy: {category: V, features: "Rnd.o 0 D.ao 0 V+, 0 0 D.e 0 V+"}
  aw: {category: V, features: "0 0 D.aw 0 V+, 0 0 D.u 0 V+"}
  ow: {category: V, features: "Rnd.o 0 D.ow 0 V+, Rnd.o 0 D.u 0 V+"}

  ax: {category: V, features: 0 0 D.ax 0 V+, reduced: true}
  ix: {category: V, features: 0 0 D.ix 0 V+, reduced: true}
  axr: {category: V, features: 0 B.r D.axr 0 V+, reduced: true}
  el: {category: V, features: 0 B.l D.ax 0 V+, reduced: true}
  em: {category: V, features: ClsLab 0 D.ax N+ V+, reduced: true}
  en: {category: V, features: 0 ClsAlv D.ax N+ V+, reduced: true}
  eng: {category: V, features: 0 0 ClsVel N+ V+, reduced: true}
