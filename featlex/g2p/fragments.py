"""Words that the speaker cut off, such as `s-`. They sound as the start of a word that is spelt so."""

from __future__ import annotations

import re
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable, Mapping
from itertools import takewhile

from featlex.lexicon import Entry, Lexicon
from featlex.phonology.pronunciations import Pronunciation

_ONE_SOUND = re.compile(r"[cpstw]h|ck|ng|^kn|^wr|igh|(.)\1|[aeiou]+|.")
_SAMPLE = 200
_MOST = 2
_LEAST_SHARE = 0.15


def fragment_entries(fragments: Mapping[str, Iterable[str]], lexicon: Lexicon) -> list[Entry]:
    """Each fragment comes with the words that follow it somewhere, since a speaker often starts one of them again."""
    words = sorted(lexicon, key=str.casefold) if fragments else []
    entries = []
    for fragment, following in fragments.items():
        letters = fragment.removesuffix("-").casefold()
        length = len(list(_ONE_SOUND.finditer(letters)))
        start = bisect_left(words, letters, key=str.casefold)
        alike = list(takewhile(lambda word: word.casefold().startswith(letters), words[start:]))  # noqa: B023
        usual = Counter(_starts(alike[:: len(alike) // _SAMPLE + 1], length, lexicon))
        sounds = _starts((word for word in following if word.casefold().startswith(letters)), length, lexicon)
        sounds += [sound for sound, count in usual.most_common(_MOST) if count >= _LEAST_SHARE * usual.total()]
        # A letter alone is an entry too, but for its name.
        whole = [each.pronunciation for each in lexicon.entries(letters)] if len(letters) > 1 or letters in "ai" else []
        whole = whole if re.search("[aeiouy]", letters) else []
        entries += [Entry(fragment, sound) for sound in dict.fromkeys([*whole, *sounds])]
    return entries


def _starts(words: Iterable[str], length: int, lexicon: Lexicon) -> list[Pronunciation]:
    sounds = (entry.pronunciation for word in words for entry in lexicon.entries(word))
    return [
        Pronunciation(each.phones[:length], each.stress[:length]) for each in sounds if isinstance(each, Pronunciation)
    ]
