# For `featlex timemap`: features after the IPA, in terms of the tiers' values.
# A feature holds where any of the values before `but` is a phone's own, and none of those after it.
version: 1
features:
  plosive: ClsLab ClsAlv TapAlv ClsPal ClsVel but N+
  fricative: CrtLab ClsDen CrtAlv CrtPal ASP
  nasal: N+
  lateral: B.l
  approximant: B.r B.y D.w but D.er D.axr
  vowel: D.iy D.ih D.ix D.ey D.eh D.ae D.ax D.ah D.er D.axr D.ay D.aw D.aa D.ao D.ow D.uh D.uw
  offglide: D.j D.e D.u

  voiced: V+
  voiceless: V- ASP ?

  labial: ClsLab CrtLab D.w
  dental: ClsDen
  alveolar: ClsAlv CrtAlv TapAlv B.l
  postalveolar: ClsPal CrtPal B.r
  palatal: B.y
  velar: ClsVel
  glottal: ASP

  front: D.iy D.ih D.ix D.ey D.eh D.ae D.ay D.j D.e
  central: D.ax D.ah D.er D.axr D.aw
  back: D.aa D.ao D.ow D.uh D.uw D.u
  close: D.iy D.uw D.j
  near-close: D.ih D.ix D.uh
  close-mid: D.ey D.ow D.er D.axr
  open-mid: D.eh D.ax D.ah D.ao D.e
  near-open: D.ae
  open: D.aa D.ay D.aw
