"""Dividing text in any script into words, by Unicode's rules and a dictionary. Nothing is read aloud."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from featlex.lexicon import Lexicon
from featlex.lexicon.spellings import APOSTROPHES, fitting, folded, is_in_word, word_spans

_UNSPACED = re.compile(
    "[\u0e00-\u0fff\u1000-\u109f\u1780-\u17ff\u1950-\u19df\u1a20-\u1aaf\u1b00-\u1b7f\u3005\u3040-\u30ff\u3400-\u9fff"
    "\ua000-\ua48f\ua980-\ua9df\uaa60-\uaadf\uf900-\ufaff\uff66-\uff9f\U00020000-\U0003ffff]"
)
"""The scripts that put no spaces between words, from Thai to Han."""
_LONGEST = 30
"""The most characters in a word that is looked for inside a token."""
_MOST_JOINED = 4
_TSHEG = "\u0f0b"
_GLUE = f"'{APOSTROPHES}\u00ad\u200c\u200d\u2060"
"""Between letters, these end no word."""


class Found(NamedTuple):
    """The characters from `start` up to `end`, and their word: in the lexicon's spelling, or else in lower case."""

    start: int
    end: int
    word: str


def words_of(text: str, lexicon: Lexicon, note: str) -> list[Found]:
    """`note` is the pattern of notes such as `[laughs]`, which stay whole."""
    found: list[Found] = []
    for match in re.finditer(rf"(?P<note>{note})|(?:(?!{note})\S)+", text):
        if match["note"]:
            found.append(Found(*match.span(), lexicon.find(match[0]) or match[0]))
        else:
            offset = match.start()
            found += [Found(offset + start, offset + end, word) for start, end, word in _token(match[0], lexicon)]
    return list(_with_phrases(found, text, lexicon))


def homographs(typed: str, word: str, lexicon: Lexicon) -> list[str]:
    """The headwords that `typed` may stand for, where the lexicon finds it as `word`.

    Text with no vowel points fits several, and the lexicon's own folding takes Masse for maße.
    """
    bare = (typed[start:end] for start, end in word_spans(typed))
    typed = next((form for form in bare if folded(form) == folded(word)), word)
    if typed.lower() == word.lower():
        return [word]
    return fitting(typed, _by_folding(lexicon).get(folded(word), [word]))


@lru_cache(maxsize=1)
def _by_folding(lexicon: Lexicon) -> dict[str, list[str]]:
    headwords: dict[str, list[str]] = {}
    for word in lexicon:
        headwords.setdefault(folded(word), []).append(word)
    return headwords


def _token(token: str, lexicon: Lexicon) -> list[Found]:
    if word := _looked_up(token, lexicon):
        return [Found(0, len(token), word)]
    found = []
    runs = list(_runs(token))
    place = 0
    while place < len(runs):
        start = runs[place][0]
        count, parts = _longest(token, runs[place : place + _MOST_JOINED], lexicon)
        found += [Found(start + first, start + last, word) for first, last, word in parts]
        place += count
    # A word that stands alone takes its punctuation with it.
    return [Found(0, len(token), found[0].word)] if len(found) == 1 else found


def _longest(token: str, runs: Sequence[tuple[int, int]], lexicon: Lexicon) -> tuple[int, list[Found]]:
    """How many of the runs the first word takes, and its parts. It may be a compound, as in l'arc-en-ciel."""
    start = runs[0][0]
    for count in range(len(runs), 0, -1):
        if parts := _with_clitics(token[start : runs[count - 1][1]], lexicon):
            return count, parts
    run = token[start : runs[0][1]]
    if _UNSPACED.search(run) and (divided := _unspaced(run, lexicon)):
        return 1, divided
    # An apostrophe at one end only may be a letter, as in an ejective. Quotation marks come in pairs, or are curly.
    is_quoted = run[0] in _GLUE and run[-1] in _GLUE
    return 1, [Found(0, len(run), _unknown(run.strip(_GLUE) if is_quoted else run.lstrip("\u2018\u201b`")))]


def _looked_up(token: str, lexicon: Lexicon) -> str | None:
    forms = (token, *(token[start:end] for start, end in word_spans(token)))
    return next(filter(None, map(lexicon.find, forms)), None)


def _runs(token: str) -> Iterator[tuple[int, int]]:
    """The stretches between punctuation. A number keeps its points and commas, and Tibetan words their tshegs."""
    kinds = "".join(map(_kind, token))
    return (run.span() for run in re.finditer(r"'?[0a](?:[0a]|(?<=0)\.(?=0)|'+(?=[0a]))*'?", kinds))


def _kind(char: str) -> str:
    """A character that stands for all that act as this one does."""
    if char.isdigit():
        return "0"
    if is_in_word(char):
        return "a"
    if char in _GLUE or char == _TSHEG:
        return "'"
    return "." if char in ".,:" else " "


def _with_clitics(run: str, lexicon: Lexicon) -> list[Found]:
    """A run's words, if all are known. An apostrophe may divide them, as in l'eau."""
    if word := _looked_up(run, lexicon):
        return [Found(0, len(run), word)]
    clitics: list[Found] = []
    start = 0
    for cut in (place for place, char in enumerate(run[:_LONGEST]) if char in _GLUE and place):
        if first := _looked_up(run[start : cut + 1], lexicon):
            clitics.append(Found(start, cut + 1, first))
            start = cut + 1
            if last := _looked_up(run[cut:], lexicon):
                return [*clitics, Found(start, len(run), last)]
    return []


def _unknown(word: str) -> str:
    plain = unicodedata.normalize("NFC", word).replace("\u0130", "i").replace("\u00ad", "")
    return plain.lower()


def _unspaced(run: str, lexicon: Lexicon) -> list[Found]:
    """The division that leaves the fewest characters unknown, and then has the fewest words."""
    cuts = [place for place in range(len(run)) if _may_start(run, place)] + [len(run)]
    # For each cut: the unknown characters and the words before it, the cut before it, and the word between them.
    best: list[tuple[int, int, int, str | None]] = [(0, 0, 0, None)]
    for last in range(1, len(cuts)):
        unknown, count, *_ = best[-1]
        choice: tuple[int, int, int, str | None] = (unknown + cuts[last] - cuts[last - 1], count + 1, last - 1, None)
        for first in range(max(last - _LONGEST, 0), last):
            score = best[first][0], best[first][1] + 1
            if score < choice[:2] and (word := lexicon.find(run[cuts[first] : cuts[last]].strip(_TSHEG))):
                choice = *score, first, word
        best.append(choice)
    pieces: list[tuple[int, int, str | None]] = []
    last = len(cuts) - 1
    while last:
        _, _, first, word = best[last]
        end = pieces.pop()[1] if word is None and pieces and pieces[-1][2] is None else cuts[last]
        pieces.append((cuts[first], end, word))
        last = first
    spoken = (each for each in reversed(pieces) if any(map(is_in_word, run[each[0] : each[1]])))
    return [Found(start, end, word or _unknown(run[start:end].strip(_TSHEG))) for start, end, word in spoken]


def _may_start(run: str, place: int) -> bool:
    """No word starts with a mark, or among the letters of a script that has spaces."""
    if not place:
        return True
    return unicodedata.category(run[place])[0] != "M" and bool(_UNSPACED.search(run, place - 1, place + 1))


def _with_phrases(found: Sequence[Found], text: str, lexicon: Lexicon) -> Iterator[Found]:
    """Words that the lexicon has only as a phrase become that phrase."""
    place = 0
    while place < len(found):
        word = found[place]
        taken = 1
        for count in range(min(_MOST_JOINED, len(found) - place), 1, -1):
            parts = found[place : place + count]
            if all(part.word in lexicon for part in parts):
                continue
            if phrase := _looked_up("_".join(text[parts[0].start : parts[-1].end].split()), lexicon):
                word = Found(parts[0].start, parts[-1].end, phrase)
                taken = count
                break
        yield word
        place += taken
