# How other dictionaries write these phones. A stress digit counts only where the dictionary marks none there.
version: 1

# The flap, unreleased stops and affricate of the Resource Management and older Sphinx dictionaries, and
# the British vowels of BEEP and WSJCAM0 in "lot", "near", "square" and "cure".
aliases: {
  dx: t, pd: p, bd: b, td: t, dd: d, kd: k, gd: g, ts: t s,
  oh: aa, ia: ih ah0, ea: eh ah0, ua: uh ah0,
}

# Length, aspiration and other diacritics are passed over unless a symbol here has them. The rules predict allophones,
# so each goes back to its phone, and the vowels of other accents go to the nearest American ones.
ipa: {
  p: p, b: b, t: t, d: d, k: k, g: g, ɡ: g, c: k, ɟ: g, ʈ: t, ɖ: d, ɾ: t, ʔ: t, ɾ̃: n,
  tʃ: ch, ʧ: ch, dʒ: jh, ʤ: jh,
  f: f, v: v, ʋ: v, θ: th, t̪: th, ð: dh, d̪: dh, s: s, z: z, ʃ: sh, ʒ: zh, h: hh, ɦ: hh, ç: hh, x: k,
  m: m, ɱ: m, n: n, ɲ: n, ŋ: ng, l: l, ɫ: l, ʎ: l, ɬ: l, r: r, ɹ: r, ɻ: r, w: w, ʍ: hh w, j: y,
  m̩: ah0 m, n̩: ah0 n, ŋ̍: ih0 ng, ŋ̩: ih0 ng, l̩: ah0 l, ɫ̩: ah0 l, ɹ̩: er0, r̩: er0,
  i: iy, ɪ: ih, ɨ: ih0, ᵻ: ih0, ɛ: eh, æ: ae, a: ae, ɑ: aa, ɒ: aa, ɔ: ao, ʊ: uh, ᵿ: uh0, u: uw, ʉ: uw,
  ʌ: ah, ɐ: ah, ə: ah0, ɘ: ah0, ɵ: ah0,
  ɝ: er, ɜ: er, ɜ˞: er, ɜɹ: er, ɜr: er, ɚ: er0, ə˞: er0, əɹ: er0, ər: er0,
  e: ey, eɪ: ey, ej: ey, eə: eh ah0, o: ow, oʊ: ow, ow: ow, əʊ: ow, əw: ow,
  aɪ: ay, aj: ay, aʊ: aw, aw: aw, ɔɪ: oy, oɪ: oy, ɔj: oy,
}

# How `align --ipa` writes a phone, where that is neither its own name nor the first symbol above that is read as it.
labels: {
  g: ɡ, r: ɹ, ey: eɪ, ow: oʊ, ah0: ə, er0: ɚ,
  ax: ə, ix: ɨ, axr: ɚ, el: l̩, em: m̩, en: n̩, eng: ŋ̍,
}
