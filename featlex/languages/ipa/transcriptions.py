"""From a transcription as it is typed to its segments, with their stress, tones and boundaries."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cache, lru_cache
from typing import NamedTuple

from featlex.languages.ipa.chart import load_chart, xsampa_symbols
from featlex.languages.ipa.segments import TIES, describe
from featlex.phonology.bundles import PhonologyError
from featlex.phonology.marks import STRESS_MARKS, TONE_ACCENTS, TONE_SIGNS
from featlex.phonology.pronunciations import MORPHEME_MARK, SYLLABLE_MARK, UnknownPhoneError

APOSTROPHES = "'\u2019"
NON_SYLLABIC = "\u032f"

_BREAKS = ".-#_=\u2010\u2011\u2013\u2016"
_EJECTIVE = "\u02bc"
_MOST_LETTERS = 4
"""A token with more is no one segment."""


class Kind(Enum):
    LETTER = auto()
    MODIFIER = auto()
    """A diacritic, a tone accent or a raised letter."""
    TIE = auto()
    SEGMENT = auto()
    STRESS = auto()
    TONE = auto()
    BREAK = auto()
    MORPHEME = auto()

    # Enum's own hash runs in Python.
    __hash__ = object.__hash__


class TypedSymbol(NamedTuple):
    kind: Kind
    typed: str
    ipa: str


@dataclass(frozen=True, eq=False)
class Style:
    """How one dictionary writes what the IPA leaves open."""

    xsampa: bool = False
    symbols: Mapping[str, str] = field(default_factory=dict)
    """The IPA for the symbols of another phone set."""
    only_symbols: bool = False
    spaced: bool = True
    """Spaces divide its phones. Otherwise they divide syllables or words."""
    joined: frozenset[str] = frozenset()
    """If it is not spaced, the letters that are one phone even without a tie bar."""
    apostrophe_stresses: bool = False
    stress_starts_syllable: bool = False
    """Otherwise a stress mark straight before a vowel says nothing of where its syllable starts."""
    tone_ends_syllable: bool = False
    tone_leads: bool = False
    """A tone is written before its syllable."""


class Transcription(NamedTuple):
    """Each of the first three has an entry for each segment. A break is the index of the segment after it."""

    segments: tuple[TypedSymbol, ...]
    stress: tuple[str, ...]
    tones: tuple[str, ...]
    """The tones that were written apart from their segments."""
    syllable_breaks: tuple[int, ...]
    morpheme_breaks: tuple[int, ...]

    def tokens(self, labels: Iterable[str]) -> Iterator[str]:
        """The tokens as `parse_pronunciation` takes them."""
        if not (self.syllable_breaks or self.morpheme_breaks or any(self.stress) or any(self.tones)):
            yield from labels
            return
        for index, (label, stress, tone) in enumerate(zip(labels, self.stress, self.tones, strict=True)):
            if index in self.syllable_breaks:
                yield SYLLABLE_MARK
            if index in self.morpheme_breaks:
                yield MORPHEME_MARK
            yield stress + label
            if tone:
                yield tone


def transcribe(tokens: Sequence[str], style: Style) -> Transcription:
    """Raises `PhonologyError`, which names any symbol that cannot be read."""
    return _with_prosody(pieces_of(tokens, style), style)


def pieces_of(tokens: Sequence[str], style: Style) -> list[TypedSymbol]:
    """The segments and marks, in order. A diacritic that a space has cut off goes back to its segment."""
    pieces: list[TypedSymbol] = []
    for token in tokens:
        if pieces and not style.spaced:
            pieces.append(TypedSymbol(Kind.BREAK, "", ""))
        pieces += _token_pieces(token, style, len(tokens) == 1)
    if Kind.MODIFIER not in [piece.kind for piece in pieces]:
        return pieces
    places = [index for index, piece in enumerate(pieces) if piece.kind is Kind.SEGMENT]
    if not places:
        raise PhonologyError("no phones")
    for index, piece in enumerate(pieces):
        if piece.kind is Kind.MODIFIER:
            host = max((place for place in places if place < index), default=places[0])
            pieces[host] = _segment([pieces[host], piece] if host < index else [piece, pieces[host]])
    return [piece for piece in pieces if piece.kind is not Kind.MODIFIER]


def _segment(pieces: Sequence[TypedSymbol], kind: Kind = Kind.SEGMENT) -> TypedSymbol:
    typed = unicodedata.normalize("NFC", "".join(piece.typed for piece in pieces))
    return TypedSymbol(kind, typed, "".join(piece.ipa for piece in pieces))


def is_nucleus(piece: TypedSymbol) -> bool:
    return piece.kind is Kind.SEGMENT and describe(piece.ipa).syllabic


@lru_cache(maxsize=1 << 14)
def _token_pieces(token: str, style: Style, alone: bool) -> tuple[TypedSymbol, ...]:
    if token in style.symbols:
        return (TypedSymbol(Kind.SEGMENT, token, style.symbols[token]),)
    if token[0] in STRESS_MARKS and token[1:] in style.symbols:
        return (TypedSymbol(Kind.STRESS, token[0], token[0]), *_token_pieces(token[1:], style, alone))
    if token in ("|", "||"):
        return (TypedSymbol(Kind.BREAK, token, token),)
    if style.only_symbols and token.strip(TONE_SIGNS + SYLLABLE_MARK + MORPHEME_MARK + "".join(STRESS_MARKS)):
        raise UnknownPhoneError(token)
    characters = list(characters_of(token, style))
    pieces = _grouped(characters, style)
    if not style.spaced:
        return tuple(pieces)
    places = [index for index, piece in enumerate(pieces) if piece.kind is Kind.SEGMENT]
    if not places:
        return (TypedSymbol(Kind.SEGMENT, token, token),) if _is_raised_letter(token) else tuple(pieces)
    inside = pieces[places[0] : places[-1] + 1]
    # One line of a spaced dictionary may have been typed without spaces.
    is_word = alone and not is_nucleus(inside[0]) and any(map(is_nucleus, inside))
    if is_word or len(places) > _MOST_LETTERS or len(places) < len(inside):
        return tuple(pieces)
    segment = _segment(inside)
    tones = [piece for piece in pieces[places[-1] + 1 : places[-1] + 2] if piece.kind is Kind.TONE]
    if tones and not style.xsampa and is_nucleus(segment):
        return (*pieces[: places[0]], _segment([segment, *tones]), *pieces[places[-1] + 2 :])
    return (*pieces[: places[0]], segment, *pieces[places[-1] + 1 :])


def _is_raised_letter(token: str) -> bool:
    """Such as ʰ or ⁿ, which is a phone if the dictionary sets it apart."""
    chart = load_chart()
    diacritic = chart.diacritics.get(token)
    return len(token) == 1 and token != _EJECTIVE and bool(chart.raised(token) or (diacritic and diacritic.before))


@cache
def _xsampa_symbol() -> re.Pattern[str]:
    # In N_m the underscore is a tie bar, though _m is also a diacritic.
    longest_first = sorted(xsampa_symbols(), key=len, reverse=True)
    return re.compile("|".join(["(?<=N)_(?=m)", *map(re.escape, longest_first), "."]), re.DOTALL)


def characters_of(token: str, style: Style) -> Iterator[TypedSymbol]:
    """A token's letters, diacritics and marks."""
    if style.xsampa:
        pairs = [(each, xsampa_symbols().get(each, each)) for each in _xsampa_symbol().findall(token)]
    else:
        pairs = [(each, each) for each in load_chart().symbols_in(token)]
    for typed, ipa in pairs:
        if style.apostrophe_stresses and ipa in APOSTROPHES:
            yield TypedSymbol(Kind.STRESS, typed, "\u02c8")
        elif kind := _kind(ipa):
            # Other modules know a tone only by its usual sign.
            standard = "".join(load_chart().standard(ipa))
            is_tone = kind is Kind.TONE or standard in TONE_ACCENTS
            yield TypedSymbol(kind, standard, standard) if is_tone else TypedSymbol(kind, typed, ipa)


@lru_cache(maxsize=1 << 12)
def _kind(symbol: str) -> Kind | None:
    """None if it is to be passed over."""
    chart = load_chart()
    first = chart.standard(symbol)[0]
    if first in chart.letters:
        return Kind.LETTER
    if first in chart.diacritics or first in TONE_ACCENTS or chart.raised(first):
        return Kind.MODIFIER
    marks = {Kind.TIE: TIES, Kind.STRESS: STRESS_MARKS, Kind.TONE: TONE_SIGNS, Kind.BREAK: _BREAKS}
    for kind, members in (marks | {Kind.MORPHEME: MORPHEME_MARK}).items():
        if first in members:
            return kind
    if first in chart.ignored or unicodedata.category(first[0]) == "Cf":
        return None
    raise UnknownPhoneError(symbol)


def _grouped(characters: Sequence[TypedSymbol], style: Style) -> list[TypedSymbol]:
    """Each letter with its diacritics, and with any letter that is tied or joined to it."""
    pieces: list[TypedSymbol] = []
    waiting: list[TypedSymbol] = []
    tied = False
    for character, following in zip(characters, [*characters[1:], None], strict=False):
        kind = character.kind
        last = pieces[-1] if pieces else None
        host = last if last and last.kind is Kind.SEGMENT else None
        if kind is Kind.LETTER and not (host and tied):
            pieces.append(_segment([*waiting, character]))
            waiting = []
        elif kind is Kind.MODIFIER and (waiting or not host or _leads(character, host, following)):
            waiting.append(character)
        elif kind in (Kind.LETTER, Kind.MODIFIER, Kind.TIE):
            pieces[-1:] = [_segment([host, character])] if host else pieces[-1:]
        elif last and kind is last.kind is Kind.TONE:
            pieces[-1] = _segment([last, character], Kind.TONE)
        else:
            pieces.append(character)
        tied = kind is Kind.TIE or (tied and kind is Kind.MODIFIER)
    if waiting:
        pieces.append(_segment(waiting, Kind.MODIFIER))
    return pieces if style.spaced and len(pieces) <= _MOST_LETTERS else _joined(pieces, style)


def _leads(modifier: TypedSymbol, host: TypedSymbol, following: TypedSymbol | None) -> bool:
    """After a vowel, the ⁿ of aⁿda and the ʰ of aʰta go with the consonant that follows."""
    chart = load_chart()
    letter = chart.letters.get(chart.raised(modifier.ipa) or "")
    if not (modifier.ipa == "ʰ" or (letter and letter.manner)) or not following or following.kind is not Kind.LETTER:
        return False
    return not describe(following.ipa).syllabic and (is_nucleus(host) or describe(following.ipa).ipa in "ʘǀǃǂǁ")


def letters_of(piece: TypedSymbol) -> str:
    chart = load_chart()
    return "".join(each for each in chart.standard(piece.ipa) if each in chart.letters)


def _joined(pieces: Sequence[TypedSymbol], style: Style) -> list[TypedSymbol]:
    """Affricates and diphthongs that have no tie bar."""
    joined: list[TypedSymbol] = []
    for piece, following in zip(pieces, [*pieces[1:], None], strict=False):
        if joined and joined[-1].kind is piece.kind is Kind.SEGMENT and _is_one(joined[-1], piece, style):
            is_onset = following and is_nucleus(following) and NON_SYLLABIC in piece.ipa and not is_nucleus(joined[-1])
            if not is_onset:
                joined[-1] = _segment([joined[-1], piece])
                continue
        joined.append(piece)
    return joined


@lru_cache(maxsize=1 << 14)
def _is_one(first: TypedSymbol, second: TypedSymbol, style: Style) -> bool:
    if is_nucleus(first) and NON_SYLLABIC in describe(second.ipa).ipa:
        return len(letters_of(first)) == 1 and NON_SYLLABIC in style.joined
    if is_nucleus(first):
        is_plain = second.ipa == letters_of(second) and describe(first.ipa).length != "long"
        return is_plain and letters_of(first) + second.ipa in style.joined
    return describe(first.ipa).ipa.replace("\u032a", "").replace("\u0320", "") + letters_of(second) in style.joined


def _with_prosody(pieces: Sequence[TypedSymbol], style: Style) -> Transcription:
    """A stress mark goes to the next nucleus, and a tone to the last. No syllable is left without a nucleus."""
    segments = tuple([piece for piece in pieces if piece.kind is Kind.SEGMENT])
    if not segments:
        raise PhonologyError("no phones")
    unmarked = ("",) * len(segments)
    if len(segments) == len(pieces):
        return Transcription(segments, unmarked, unmarked, (), ())
    nuclei = [index for index, piece in enumerate(segments) if describe(piece.ipa).syllabic]
    stress = list(unmarked)
    tones = list(unmarked)
    breaks: list[int] = []
    morphemes = []
    place = 0
    for piece in pieces:
        if piece.kind is Kind.SEGMENT:
            place += 1
            continue
        earlier = max((index for index in nuclei if index < place), default=None)
        later = min((index for index in nuclei if index >= place), default=None)
        is_break = piece.kind is Kind.BREAK
        if piece.kind is Kind.STRESS and later is not None:
            stress[later] = piece.ipa
            is_break = later > place or style.stress_starts_syllable
        elif piece.kind is Kind.TONE:
            bearers = [later, earlier] if style.tone_leads else [earlier, later]
            tones[next((each for each in bearers if each is not None), max(place - 1, 0))] += piece.ipa
            is_break = style.tone_leads or style.tone_ends_syllable
        elif piece.kind is Kind.MORPHEME:
            morphemes.append(place)
        if is_break and earlier is not None and later is not None:
            if not breaks or breaks[-1] <= earlier:
                breaks.append(place)
            elif piece.kind is Kind.BREAK:
                breaks[-1] = place
    return Transcription(segments, tuple(stress), tuple(tones), tuple(breaks), tuple(morphemes))
