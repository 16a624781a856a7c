# What features can do: (name, tier.action.value, ..., (timing; another timing)).
# Tiers: 1 lips, 2 blade, 3 dorsum, 4 velum, 5 larynx.
# L spreads from the next phone onto an open tier, and M mixes with a specified one.
version: 1

leftward:
  - (Op1, 1.M, (.25))  # transitions
  - (Op1, 1.L, (.25))
  - (Op2, 2.M, (.25))
  - (Op2, 2.L, (.25))
  - (Op3, 3.M, (.25))
  - (Op3, 3.L, (.25))
  - (Op13@1, 1.L.rnd, 3.L, (.5, .25; 1, .25))  # tu: rounding
  - (Op13@1, 1.L.rnd, 3.M, (.5, .25; 1, .25))  # ku
  - (Op14@4, 1.L, 4.L.N+, (.25, .5))  # am: nasalisation
  - (Op14@4, 1.M, 4.L.N+, (.25, .5))  # um
  - (Op24@4, 2.L, 4.L.N+, (.25, .5))  # an
  - (Op34@4, 3.M, 4.L.N+, (.25, .5))  # aŋ

# Each leftward operator has a rightward mirror. Carry-over is weaker than look-ahead, so its timings shrink like this.
carry_over: {1: .5, .5: .25}

exclusive_tiers: [larynx]
