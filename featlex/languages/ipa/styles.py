"""Telling from a dictionary's entries how it writes IPA."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

from featlex.languages.ipa.chart import load_chart
from featlex.languages.ipa.segments import TIES, describe
from featlex.languages.ipa.transcriptions import (
    APOSTROPHES,
    NON_SYLLABIC,
    Kind,
    Style,
    TypedSymbol,
    is_nucleus,
    letters_of,
    pieces_of,
)
from featlex.phonology.bundles import PhonologyError
from featlex.phonology.marks import STRESS_MARKS, TONE_SIGNS

_SAMPLE = 2000
_SOME = 0.1
"""The share of cases that makes a habit, and not a slip."""
_RARE = 0.001
_XSAMPA_SIGN = re.compile(r"[A-Z@{}&\\`\"%]|_[a-z>]")
_ARPABET_VOWEL = re.compile(r"(?i)(a[aehowxy]r?|e[hryl]|i[hxy]|o[wy]|u[hw])[012]?")
_WITHOUT_PROSODY = str.maketrans(dict.fromkeys([*STRESS_MARKS, *TONE_SIGNS]))

_Entries = Sequence[Sequence[str]]


def looks_like_arpabet(entries: _Entries) -> bool:
    """Whether its vowels are pairs of letters such as AH0 and iy, which neither IPA nor X-SAMPA would divide so."""
    vowels = [token for tokens in entries if len(tokens) > 1 for token in tokens if token[0] in "aeiouAEIOU"]
    return sum(bool(_ARPABET_VOWEL.fullmatch(token)) for token in vowels) > (1 - 2 * _SOME) * max(len(vowels), 2)


def looks_like_xsampa(entries: _Entries, *, expected: bool = False) -> bool:
    """Whether nearly all are ASCII, but for prosody, and unless it is `expected`, some have a sign that is not IPA."""
    sounds = [" ".join(tokens).translate(_WITHOUT_PROSODY) for tokens in entries]
    plain = [sound for sound in sounds if sound.isascii()]
    signs = sum(bool(_XSAMPA_SIGN.search(sound)) for sound in plain)
    return len(plain) > (1 - _SOME) * len(sounds) and (expected or signs > _SOME * len(sounds))


def style_of(entries: _Entries, given: Style, phones: Sequence[str] | None = None) -> Style:
    """`given` has the alphabet. With the IPA of a language's `phones`, letters are joined only into those."""
    sample = entries[:: len(entries) // _SAMPLE + 1]
    style = replace(given, apostrophe_stresses=not given.xsampa and _apostrophe_stresses(sample))
    if not style.only_symbols and not _is_spaced(sample, style):
        style = replace(style, spaced=False)
        style = replace(style, joined=_joined(list(_readable(sample, style)), phones))
    words = list(_readable(sample, style))
    leading = sum(word[0].kind is Kind.TONE for word in words)
    trailing = sum(word[-1].kind is Kind.TONE for word in words)
    after_coda = sum(b.kind is Kind.TONE and _is_consonant(a) for word in words for a, b in pairwise(word))
    before_coda = sum(_ends_in_tone_and_coda(word) for word in words)
    # Where a mark stands before the vowel itself, a word's first consonants come before it.
    before_onset = sum(a.kind is Kind.STRESS and _is_consonant(b) for word in words for a, b in pairwise(word))
    before_vowel = sum(_starts_with_onset_and_stress(word) for word in words)
    return replace(
        style,
        stress_starts_syllable=before_onset > before_vowel,
        tone_ends_syllable=after_coda > before_coda and trailing > leading,
        tone_leads=leading > trailing,
    )


def _readable(entries: _Entries, style: Style) -> Iterator[list[TypedSymbol]]:
    for tokens in entries:
        with suppress(PhonologyError):
            if pieces := pieces_of(tokens, style):
                yield pieces


def _is_consonant(piece: TypedSymbol) -> bool:
    return piece.kind is Kind.SEGMENT and not is_nucleus(piece)


def _ends_in_tone_and_coda(word: Sequence[TypedSymbol]) -> bool:
    return len(word) > 1 and word[-2].kind is Kind.TONE and _is_consonant(word[-1])


def _starts_with_onset_and_stress(word: Sequence[TypedSymbol]) -> bool:
    return _is_consonant(word[0]) and any(each.kind is Kind.STRESS for each in word[1:2])


def _apostrophe_stresses(sample: _Entries) -> bool:
    """An apostrophe marks stress if it starts words or follows a vowel within them. Ejectives' follow consonants."""
    texts = [" ".join(tokens) for tokens in sample]
    if any(mark in text for text in texts for mark in STRESS_MARKS):
        return False
    vowels = "".join(symbol for symbol, letter in load_chart().letters.items() if not letter.manner)
    stressing = re.compile(f"(?:^|(?<=[ .{vowels}]))[{APOSTROPHES}](?=\\S)|^[{APOSTROPHES}]")
    every = sum(text.count(mark) for text in texts for mark in APOSTROPHES)
    return sum(len(stressing.findall(text)) for text in texts) > 2 * _SOME * every


def _is_spaced(sample: _Entries, style: Style) -> bool:
    """Whether it has spaces, and most tokens have one letter or are in the table."""
    counts = Counter(token for tokens in sample for token in tokens)
    unspaced = replace(style, spaced=False)
    sizes: Counter[bool] = Counter()
    for token, count in counts.items():
        for pieces in _readable([[token]], unspaced):
            segments = [piece for piece in pieces if piece.kind is Kind.SEGMENT]
            is_syllable = len(segments) > 1 and _is_consonant(segments[0]) and any(map(is_nucleus, segments))
            sizes[is_syllable or len(segments) > 3] += count * bool(segments)
    return any(len(tokens) > 1 for tokens in sample) and sizes[False] > 2 * sizes[True]


def _joined(words: Sequence[Sequence[TypedSymbol]], phones: Sequence[str] | None) -> frozenset[str]:
    """A dictionary that ties its affricates, or marks its glides, means two phones where it does not."""
    chart = load_chart()
    text = "".join(piece.ipa for word in words for piece in word)
    has_ties = any(tie in text for tie in TIES)
    has_glides = NON_SYLLABIC in chart.standard("".join(set(text)))
    dorsum = chart.values["dorsum"]
    vowels = {symbol: dorsum[each.values[0]].get("degree") for symbol, each in chart.letters.items() if not each.manner}
    joined = {NON_SYLLABIC}
    if not has_glides:
        joined |= {vowel + glide for vowel, degree in vowels.items() if degree != "high" for glide in chart.offglides}
    if not has_ties:
        beginnings = Counter(
            "".join(map(letters_of, [each for each in word if each.kind is Kind.SEGMENT][:2])) for word in words
        )
        joined |= chart.affricates | {each for each in chart.if_initial if beginnings[each] > _RARE * len(words)}
    if phones is None:
        return frozenset(joined)
    known = {letters_of(TypedSymbol(Kind.SEGMENT, ipa, ipa)) for ipa in phones}
    diphthongs = any(describe(ipa).syllabic and NON_SYLLABIC in describe(ipa).ipa for ipa in phones)
    possible = joined | (set() if has_ties else chart.if_initial)
    return frozenset(possible & known) | ({NON_SYLLABIC} if diphthongs else set())
