"""The control of local/voxangeles.py: each IPA segment's nearest English phone, as one would map a dictionary by ear.

The table is model-made. It goes by letters, and knows nothing of the tiers.
"""

from __future__ import annotations

import unicodedata

# ruff: noqa: RUF001

_LETTERS = {
    "aa": "aɑɒ",
    "ae": "æ",
    "ah": "əʌɐɜɘ",
    "ao": "ɔ",
    "eh": "ɛœ",
    "ey": "eø",
    "ih": "ɪɨʏ",
    "iy": "iy",
    "ow": "o",
    "uh": "ʊɤɵ",
    "uw": "uɯʉ",
    "p": "p",
    "b": "bɓ",
    "t": "tʈʔ",
    "d": "dɖɗɾɽ",
    "k": "kqc",
    "g": "gɡɢɠɟɣ",
    "f": "fɸ",
    "v": "vβʋ",
    "th": "θ",
    "dh": "ð",
    "s": "s",
    "z": "z",
    "sh": "ʃɕʂɬ",
    "zh": "ʒʑʐɮ",
    "hh": "hɦxχħçʕ",
    "m": "mɱ",
    "n": "nɳɲ",
    "ng": "ŋɴ",
    "l": "lɭʎɫ",
    "r": "rɹɻʁʀ",
    "w": "wʍɰ",
    "y": "jɥʝ",
}
_NEAREST = {letter: phone for phone, letters in _LETTERS.items() for letter in letters}
_AFFRICATES = {("t", "sh"): "ch", ("d", "zh"): "jh"}
_ENGLISH = "p b t d k g ɡ pʰ tʰ kʰ tʃ dʒ f v θ ð s z ʃ ʒ h m n ŋ l ɹ w j i ɪ e ɛ æ a ɑ ʌ ə ɔ o ʊ u"
"""A dictionary of English might use any of these."""


def nearest(segment: str) -> tuple[str, str, str]:
    """For each of its three states. Of a segment such as t͡s, the last is the second letter's."""
    letters = unicodedata.normalize("NFD", segment).replace("c\u0327", "ç")
    phones = [_NEAREST[letter] for letter in letters if letter in _NEAREST]
    whole = _AFFRICATES.get((phones[0], phones[-1]))
    return (whole, whole, whole) if whole else (phones[0], phones[0], phones[-1])


def is_english(segment: str) -> bool:
    return segment.replace("\u0361", "") in _ENGLISH.split()
