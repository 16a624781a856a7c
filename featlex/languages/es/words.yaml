version: 1

prefixes:
  sub: [s u b]  # sub.rayar

exceptions:
  beginnings: [suba, sube, subi, subí, subo, sublim]

unaccented: [
  el, la, los, las, lo, me, te, se, le, les, nos, mi, tu, su, mis, tus, sus,
  a, al, de, del, en, con, por, para, sin, y, e, o, u, ni, que, pero, si,
]
