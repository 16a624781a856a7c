# What features can do: (name, tier.action.value, ..., (timing; another timing)).
# Tiers: 1 lips, 2 blade, 3 dorsum, 4 velum, 5 larynx.
# Actions: L spreads from the next phone onto an open tier, M mixes with a specified one, S substitutes.
version: 1

value_classes:
  rnd: [Rnd.u, Rnd.o, Rnd.r]

# The glottis has one state at a time, so a value that spreads onto this tier displaces the phone's own.
exclusive_tiers: [larynx]

# What each substituted value can stand in for.
replaces:
  TapAlv: [ClsAlv]  # water
  CrtPal: [CrtAlv]  # this shoe
  ClsDen: [ClsAlv]  # tenth
  "?": [V+, V-]
  D.ax: [D.ih, D.eh, D.ae, D.aa, D.ah, D.ao, D.uh, D.uw]
  "0": [Rnd.u, Rnd.o]

leftward:
  # Sun and Deng's 26, in their order. The 16th and the 18th are the same.
  - (Op1, 1.M, (.25))  # transitions
  - (Op1, 1.L, (.25))
  - (Op2, 2.M, (.25))
  - (Op2, 2.L, (.25))
  - (Op3, 3.M, (.25))
  - (Op3, 3.L, (.25))
  - (Op5, 5.S.?, ())  # glottal substitution
  - (Op2, 2.S, ())  # the blade takes its neighbour's value
  - (Op4, 4.L.N+, (.5; 1))  # nasalisation
  - (Op12@1, 1.L.rnd, 2.M, (.5, .25; 1, .25))  # transitions with rounding
  - (Op13@1, 1.M.rnd, 3.L, (.5, .25; .25, .25))
  - (Op13@1, 1.L.rnd, 3.M, (.5, .25; 1, .25))
  - (Op13@1, 1.L.rnd, 3.L, (.5, .25; 1, .25))
  - (Op14@4, 1.L, 4.L.N+, (.25, .5; .25, 1))  # transitions with nasalisation
  - (Op24@4, 2.L, 4.L.N+, (.25, .5; .25, 1))
  - (Op34@4, 3.M, 4.L.N+, (.25, .5; .25, 1))
  - (Op23@2, 2.S.TapAlv, 3.L, (.25, .75; 1, .25))  # flap
  - (Op34@4, 3.M, 4.L.N+, (.25, .5; .25, 1))
  - (Op34@4, 3.L, 4.L.N+, (.25, .5; .25, 1))
  - (Op35@5, 3.M, 5.L.V+, (.25, .25))  # releases without aspiration
  - (Op35@5, 3.L, 5.L.V+, (.25, .25))
  - (Op125@15, 1.L.rnd, 2.M, 5.L.V+, (.5, .25, .25; 1, .25, .25))
  - (Op134@14, 1.M.rnd, 3.L, 4.L.N+, (.5, .25, .5; .5, .25, 1; 1, .25, .5))
  - (Op134@14, 1.L.rnd, 3.L, 4.L.N+, (.5, .25, .5; .5, .25, 1; 1, .25, .5))
  - (Op135@15, 1.M.rnd, 3.L, 5.L.V+, (.5, .25, .25; 1, .25, .25))
  - (Op135@15, 1.L.rnd, 3.L, 5.L.V+, (.5, .25, .25; 1, .25, .25))
  # Added for what the paper describes but lists no operator for.
  - (Op25@5, 2.L, 5.L.V+, (.25, .25))  # display: the blade and voicing of l enter p
  - (Op12@1, 1.L.rnd, 2.L, (.5, .25; 1, .25))  # cream: as the 10th, where the blade is free
  - (Op125@15, 1.L.rnd, 2.L, 5.L.V+, (.5, .25, .25; 1, .25, .25))  # scream: as the 22nd, likewise
  - (Op3@3, 3.S.D.ax, ())  # at: reduction to schwa
  - (Op13@13, 1.S.0, 3.S.D.ax, ())  # to: the same, for a rounded vowel
  - (Op5@5, 5.L.ASP, (.25))  # ahead: breathiness beside h
  - (Op14@4, 1.M, 4.L.N+, (.25, .5; .25, 1))  # room: as the 14th, for a rounded vowel
  - (Op24@4, 2.M, 4.L.N+, (.25, .5; .25, 1))  # turn: as the 15th, for a rhotic vowel
  - (Op4@4, 4.L.N+, (.25))  # cotton: the velum opens as a stop is released

# Each leftward operator has a rightward mirror (R for L, N for M). Carry-over is weaker than look-ahead,
# so the mirror's timings shrink like this.
carry_over: {1: .5, .75: .5, .5: .25}
