# For the systems of Deng, Wu and Sameti.
version: 1

# artic: the tiers on which nothing may spread into a phone from its left and its right. The first class that has the
# phone decides. `own` is each of lips, blade and dorsum on which the phone has a value of its own.
prohibited:
  VOWEL: {left: [own, larynx], right: [own, larynx]}
  GLD|LQD: {left: [own, lips, blade, velum], right: [own, lips, blade, velum, larynx]}
  NAS: {left: [own, lips, blade, velum, larynx], right: [own, lips, blade, velum, larynx]}
  STP: {left: [own, lips, blade, velum, larynx], right: [own, velum, larynx]}
  FRI: {left: [own, lips, blade, velum, larynx], right: [own, blade, velum, larynx]}
  AFR: {left: [lips, blade, dorsum, velum, larynx], right: [lips, blade, velum, larynx]}
