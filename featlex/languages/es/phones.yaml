version: 1

categories:
  V: {sonority: 6, syllabic: true, blocks: [dorsum]}
  GLD: {sonority: 5}
  LQD: {sonority: 4}
  NAS: {sonority: 3}
  FRI: {sonority: 2, blocks: [velum]}
  AFR: {sonority: 1, blocks: [lips, dorsum, velum, larynx]}
  STP: {sonority: 0, blocks: [dorsum, velum, larynx]}

classes:
  C: [STP, AFR, FRI, NAS, LQD, GLD]
  VOICED: [b, d, g, y, NAS, LQD]

# Features are: lips, blade, dorsum, velum, larynx.
phones:
  p: {category: STP, features: ClsLab 0 0 0 V-}
  b: {category: STP, features: ClsLab 0 0 0 V+}
  t: {category: STP, features: 0 ClsDen 0 0 V-}
  d: {category: STP, features: 0 ClsDen 0 0 V+}
  k: {category: STP, features: 0 0 ClsVel 0 V-}
  g: {category: STP, features: 0 0 ClsVel 0 V+}
  ch: {category: AFR, features: "0 ClsPal 0 0 V-, 0 CrtPal 0 0 V-"}
  f: {category: FRI, features: CrtLab 0 0 0 V-}
  s: {category: FRI, features: 0 CrtAlv 0 0 V-}
  y: {category: FRI, features: 0 CrtPal D.j 0 V+}  # calle, mayo
  x: {category: FRI, features: 0 0 CrtVel 0 V-}  # ojo
  m: {category: NAS, features: ClsLab 0 0 N+ V+}
  n: {category: NAS, features: 0 ClsAlv 0 N+ V+}
  ny: {category: NAS, features: 0 ClsPal D.j N+ V+}  # año
  l: {category: LQD, features: 0 B.l 0 0 V+}
  r: {category: LQD, features: 0 TapAlv 0 0 V+}  # pero
  rr: {category: LQD, features: 0 TrlAlv 0 0 V+}  # perro
  j: {category: GLD, features: 0 0 D.j 0 V+}  # bien, aire
  w: {category: GLD, features: Rnd.u 0 D.w 0 V+}  # bueno, causa
  i: {category: V, features: 0 0 D.i 0 V+}
  e: {category: V, features: 0 0 D.e 0 V+}
  a: {category: V, features: 0 0 D.a 0 V+}
  o: {category: V, features: Rnd.o 0 D.o 0 V+}
  u: {category: V, features: Rnd.u 0 D.u 0 V+}
