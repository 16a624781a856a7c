version: 1

ipa: {
  p: p, b: b, β: b, t: t, d: d, ð: d, k: k, c: k, g: g, ɡ: g, ɣ: g, tʃ: ch, ʧ: ch, ʃ: ch,
  f: f, v: f, s: s, z: s, θ: s, ʝ: y, ɟʝ: y, ɟ: y, ʎ: y, x: x, χ: x, ç: x, h: x,
  m: m, ɱ: n, n: n, ŋ: n, ɲ: ny, l: l, ɾ: r, r: rr, j: j, i̯: j, w: w, u̯: w,
  i: i, e: e, ɛ: e, a: a, o: o, ɔ: o, u: u,
}

labels: {g: ɡ}
