version: 1

value_classes:
  rnd: [Rnd.u, Rnd.o]

exclusive_tiers: [larynx]

replaces:
  AprLab: [ClsLab]
  AprDen: [ClsDen]
  AprVel: [ClsVel]
  ClsDen: [ClsAlv]
  ClsPal: [ClsAlv]

leftward:
  - (Op1, 1.M, (.25))  # transitions
  - (Op1, 1.L, (.25))
  - (Op2, 2.M, (.25))
  - (Op2, 2.L, (.25))
  - (Op3, 3.M, (.25))
  - (Op3, 3.L, (.25))
  - (Op13@1, 1.L.rnd, 3.L, (.5, .25; 1, .25))  # tuyo: rounding
  - (Op13@1, 1.L.rnd, 3.M, (.5, .25; 1, .25))
  - (Op14@4, 1.L, 4.L.N+, (.25, .5))  # pan: nasalisation
  - (Op14@4, 1.M, 4.L.N+, (.25, .5))
  - (Op24@4, 2.L, 4.L.N+, (.25, .5))
  - (Op1@1, 1.S.AprLab, ())  # lobo, lado, agua: a voiced stop stays open
  - (Op2@2, 2.S.AprDen, ())
  - (Op3@3, 3.S.AprVel, ())
  - (Op2, 2.S, ())  # cantar: the blade takes its neighbour's place
  - (Op1@1, 1.L.ClsLab, (1))  # un pan, cinco: the next closure covers all of n
  - (Op3@3, 3.L.ClsVel, (1))
  - (Op5@5, 5.L.V+, (.5; 1))  # mismo

carry_over: {1: .5, .5: .25}
