"""Text normalisation: from text as it is typed to the words that may have been spoken."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, product
from typing import NamedTuple

from featlex.g2p.any_script import homographs, words_of
from featlex.g2p.numbers import NUMBER, number_readings, roman_readings
from featlex.lexicon import Lexicon
from featlex.lexicon.spellings import APOSTROPHES

_NOTE = r"\[[^][\s][^][\n]{0,40}\]|<[^<>\s][^<>\n]{0,40}>|\{[^{}\s][^{}\n]{0,40}\}"
_ASIDE = r"\(\([^()\n]{0,60}\)\)|\([^()\s]{1,30}(?: [^()\s]{1,30}){0,3}\)|\*[^\W\d_][^*\n]{1,30}\*"
NOISE = re.compile(f"{_NOTE}|{_ASIDE}")
"""A note of something that is no word, such as `[laughs]`. One in round brackets or stars may also be spoken."""
CUT_OFF = re.compile(r"[^\W\d_]+(?:'[^\W\d_]*)?-")

_FRACTIONS = "\u00bc-\u00be\u2150-\u215e"
_TOKEN = re.compile(
    rf"(?P<note>{_NOTE})|(?P<aside>(?<!\w)(?:{_ASIDE})(?!\w))"
    r"|(?P<label>^[A-Z][^\W\d_]{1,20}(?: [A-Z][^\W\d_]{1,20})?:(?=[ \t]+\S))"
    r"|[$£€][\d.,]{1,20}\s(?i:thousand|[mb]illion|trillion)\b\S{0,3}"
    rf"|\d{{1,9}} (?:\d/[2-9](?![\d/])|[{_FRACTIONS}])\S{{0,3}}"
    r"|(?P<broken>[^\W\d_]{2,30}[-\u00ad]\n[a-z]{2,30}\S{0,3})"
    rf"|(?:(?!{_NOTE})\S)+",
    re.MULTILINE,
)
_EVENT = re.compile(
    r"(?i)\b(laugh|chuckl|giggl|cough|sigh|sniff|sneez|breath|inhal|exhal|gasp|groan|whisper|mumbl|clear|pause|silence"
    r"|inaudible|unintelligible|indistinct|unclear|crosstalk|overlap|nois|music|applau|background)"
)
_PAUSE_MARK = re.compile(r"\((?:\.{1,3}|\d{0,2}\.\d)\)")
"""Conversation analysts write (.) and (0.5)."""
_BRACKET_INSIDE = re.compile(r"(?<![\w'])([\w']{1,30})[][]([\w']{1,30})")
_EDGES = re.compile(r"^[\W_]+|(?<=[^\W_])[\W_]+$")
_PIECE = re.compile(
    rf"(?P<range>(?<=\d)[-\u2013](?=\d))|{NUMBER}|(?P<letters>'?[^\W\d_]+(?:'[^\W\d_]+)*'?)|(?P<symbol>[%&+=@°])",
    re.IGNORECASE,
)
_SYMBOLS = {"%": "percent", "&": "and", "+": "plus", "=": "equals", "@": "at", "°": "degrees"}
_TYPED = str.maketrans(
    dict.fromkeys(APOSTROPHES, "'")
    | dict.fromkeys("\u2010\u2011", "-")
    | dict.fromkeys("\u00ad\u200c\u200d\u200e\u200f\u2060\ufeff\u02d0\u02d1\u2191\u2193", "")
)
"""Apostrophes and hyphens become plain ones. Soft hyphens, joiners, and marks of length and pitch go."""
_INNER_MARK = re.compile(r"(?<=[^\W\d_])(?::+|\u200b+)(?=[^\W\d_]|')")
_MOST_INITIALS = 5
"""A longer word in capitals is not spelt out."""
_MOST_READINGS = 32

Reading = tuple[str, ...]


class Token(NamedTuple):
    """The characters of a text from `start` up to `end`, and the words that they may stand for, the likeliest first."""

    start: int
    end: int
    readings: tuple[Reading, ...]


def said_words(text: str, lexicon: Lexicon) -> list[str]:
    """The likeliest words of a text, in the lexicon's spelling or else in lower case. Notes of noises stay as they are.

    >>> from featlex import read_lexicon
    >>> " ".join(said_words("Dr. Noël, 2nd (well-paid) job: $1,200.50 in 1984! [sighs]", read_lexicon()))
    'dr noel second well paid job one thousand two hundred dollars fifty cents in nineteen eighty four [sighs]'
    """
    return [word for token in tokens_of(text, lexicon) for word in token.readings[0]]


def tokens_of(text: str, lexicon: Lexicon) -> list[Token]:
    """The tokens that may be spoken. Numbers and signs are read in English, unless the language has a notation."""
    text = _with_whole_words(text, lexicon)
    if lexicon.language.table.notation:
        found = words_of(text, lexicon, rf"{_NOTE}|\(\([^()\n]{{0,60}}\)\)")
        return [Token(start, end, _notated_readings(text[start:end], word, lexicon)) for start, end, word in found]
    reader = _Reader(lexicon, text.isupper())
    return [token for token in reader.tokens(text, 0) if any(token.readings)]


def _notated_readings(typed: str, word: str, lexicon: Lexicon) -> tuple[Reading, ...]:
    if word in lexicon:
        return tuple((each,) for each in homographs(typed, word, lexicon))
    if _may_be_spoken(word) and (spoken := said_words(word[1:-1], lexicon)):
        return (word,), tuple(spoken)
    return ((word,),)


def _may_be_spoken(note: str) -> bool:
    """Conversation analysts put overlapping speech in square brackets, and slow speech in angle brackets."""
    count = len(note.split())
    is_event = count <= 2 and _EVENT.search(note)
    return bool(NOISE.fullmatch(note)) and not is_event and (note[0] == "[" or (note[0] == "<" and count > 1))


def _with_whole_words(text: str, lexicon: Lexicon) -> str:
    """An overlap may start or end inside a word. That bracket becomes a joiner, so the text keeps its length."""

    def joined(match: re.Match[str]) -> str:
        return f"{match[1]}\u2060{match[2]}" if lexicon.find(match[1] + match[2]) else match[0]

    return _BRACKET_INSIDE.sub(joined, text)


@dataclass(frozen=True)
class _Reader:
    lexicon: Lexicon
    all_capitals: bool
    """If the whole text is, capitals are no sign of an initialism."""

    def tokens(self, text: str, offset: int) -> Iterator[Token]:
        for match in _TOKEN.finditer(text):
            start = offset + match.start()
            written = match[0]
            if match["broken"] and not self._known(_EDGES.sub("", re.sub(".\n", "", written))):
                first, second = written.split("\n")
                yield from self.tokens(f"{first} {second}", start)
            else:
                yield Token(start, start + len(written), tuple(dict.fromkeys(self._readings(match))))

    def _readings(self, match: re.Match[str]) -> Sequence[Reading]:
        written = match[0]
        if match["note"]:
            note = _plain(written)
            if spelling := self._known(note):
                return [(spelling,)]
            words = self._words(written[1:-1]) if _may_be_spoken(note) else ()
            return [(note,), words] if words else [(note,)]
        if match["label"]:
            return [self._words(written), ()]
        if not match["aside"]:
            return self._spoken(_plain(re.sub(".\n", "", written) if match["broken"] else written))
        aside = (" ".join(written.split()),)
        if _PAUSE_MARK.fullmatch(written):
            return [()]
        words = self._words(written.strip("()*"))
        if not words or _EVENT.search(written):
            return [aside, ()]
        return [words, (), aside]

    def _words(self, text: str) -> Reading:
        return tuple(word for part in text.split() for word in self._spoken(_plain(part))[0])

    def _known(self, *forms: str) -> str | None:
        """The lexicon's spelling of the first form that it has, trying all with their accents and then without."""
        return next(filter(None, map(self.lexicon.spelling, [*forms, *map(_without_accents, forms)])), None)

    def _spoken(self, token: str) -> list[Reading]:
        token = self._joined(token)
        if cut_off := CUT_OFF.fullmatch(re.sub(r"^[^\w']+|[,.]$", "", token)):
            return [(self.lexicon.spelling(cut_off[0]) or cut_off[0].lower(),)]
        numerals = [] if self.all_capitals else roman_readings(_EDGES.sub("", token))
        romans = [self._looked_up(each) for each in numerals]
        if spelling := self._known(*_forms(token)):
            return [(spelling,), *romans]
        pieces = list(_PIECE.finditer(token))
        choices = [self._piece(piece, after_number=token[: piece.start()].endswith("_")) for piece in pieces[:100]]
        # Of very many readings, those that differ early in the token would never be reached.
        choices = [each[: 2 if len(pieces) > 2 else None] for each in choices]
        rest = tuple(word for piece in pieces[100:] for word in self._piece(piece, after_number=False)[0])
        return [*romans, *(sum(parts, ()) + rest for parts in islice(product(*choices), _MOST_READINGS))]

    def _joined(self, token: str) -> str:
        """A token with no length mark or zero-width space inside its word. Either may also divide two words."""
        parts = _INNER_MARK.split(token)
        if len(parts) == 1 or "::" in token or self._known(*_forms("".join(parts))):
            return "".join(parts)
        return token if all(self._known(*_forms(part)) for part in parts) else "".join(parts)

    def _piece(self, piece: re.Match[str], *, after_number: bool) -> list[Reading]:
        if piece["range"]:
            return [(), self._looked_up("to")]
        if piece["symbol"]:
            return [self._looked_up(_SYMBOLS[piece[0]])]
        if not (letters := piece["letters"]):
            return list(map(self._looked_up, number_readings(piece, after_number=after_number)))
        word = letters.strip("'")
        # "Sooo" is drawn out.
        shortened = (re.sub(r"(.)\1\1+", kept, word) for kept in (r"\1", r"\1\1"))
        if spelling := self._known(word, letters):
            return [(spelling,)]
        if word.isupper() and word.isalpha() and len(word) <= _MOST_INITIALS and not self.all_capitals:
            return [self._looked_up(" ".join(word))]
        return [(self._known(*shortened) or word.lower(),)]

    def _looked_up(self, words: str) -> Reading:
        return tuple(self._known(word) or word.lower() for word in words.split())


def _plain(token: str) -> str:
    """`_` joins the parts of a number that is written with a space, or with a fraction sign."""
    token = re.sub(rf"(?<=\d)(?: (?=[\d{_FRACTIONS}])|(?=[{_FRACTIONS}])|\s(?=[a-zA-Z]+(?:illion|ousand)))", "_", token)
    return unicodedata.normalize("NFKC", token.translate(_TYPED))


def _without_accents(word: str) -> str:
    return "".join(char for char in unicodedata.normalize("NFD", word) if not unicodedata.combining(char))


def _forms(token: str) -> list[str]:
    """The forms under which a lexicon may have a whole token, in the order to try them."""
    if re.search(r"[\d%]", token):
        return [token]
    bare = _EDGES.sub("", token)
    # A full stop counts only if it must, as in a.m.
    forms = [bare, token, f"{bare}."]
    # An apostrophe at one end only is part of the word, as in 'em.
    if token.startswith("'") != token.endswith("'"):
        forms.insert(0, token)
    return forms
