"""Dictionaries whose language has a notation: IPA, X-SAMPA, or a phone set with a table to IPA."""

from __future__ import annotations

import logging
import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from featlex.errors import FeatlexError, suggestion
from featlex.formats.lexicons import FORMATS, SOUND_COLUMNS, Layout, RawEntry, parse_entries
from featlex.formats.sheets import plain_name
from featlex.languages import parse_language
from featlex.languages.ipa.building import language_files, notation_of
from featlex.languages.ipa.segments import describe
from featlex.languages.ipa.styles import looks_like_arpabet, looks_like_xsampa, style_of
from featlex.languages.ipa.transcriptions import Style, Transcription, TypedSymbol, transcribe
from featlex.lexicon.checking import Checker, note_spellings
from featlex.lexicon.entries import GARBAGE_PHONE, Entry, Filler, Lexicon
from featlex.lexicon.suffixes import without_suffixes
from featlex.phonology.bundles import Notation, PhonologyError
from featlex.phonology.language import Language
from featlex.phonology.marks import split_marks
from featlex.phonology.pronunciations import Pronunciation, UnknownPhoneError, parse_pronunciation

log = logging.getLogger(__name__)

_ALTERNATIVE = "~"
_SAMPLE = 2000
_NEEDS_VERBATIM = re.compile(r'^\d+$|["\\%;]')
_PROBABILITY = re.compile(r"0\.\d+|[\d.]+e-\d+")


@dataclass(frozen=True)
class TranscribedChecker(Checker):
    style: Style = field(default_factory=Style)
    _transcriptions: dict[tuple[str, ...], Transcription] = field(default_factory=dict)
    _labels: dict[TypedSymbol, str] = field(default_factory=dict)

    def read(self, text: str, format: str | None, path: Path | None = None, layout: Layout | None = None) -> Lexicon:
        """If the language is yet to be built, the result has the one that the readable entries make."""
        found = list(parse_entries(text, layout or FORMATS.get(format or ""), path))
        table = self.language.table
        found = without_suffixes(found, table)
        style = self._alphabet(found, format)
        if style.xsampa or any(map(_NEEDS_VERBATIM.search, style.symbols)):
            found = without_suffixes(list(parse_entries(text, FORMATS["xsampa"])), table, xsampa=True)
        else:
            found = [each for raw in found for each in _alternatives(raw)]
        phones = None if self.language.unbuilt else [each.ipa for each in table.phones.values() if _is_ipa(each.ipa)]
        reader = replace(self, style=style_of(self._spoken(found), style, phones))
        found = [raw for raw in found if not reader._is_comment(raw)]
        found = reader._without_notes(reader._below_titles(found, True), True)
        if self.language.unbuilt:
            reader = reader._with_language(found)
        lexicon = reader._checked(found, True)
        note_spellings(found, self.source)
        return lexicon

    def _spoken(self, found: Sequence[RawEntry]) -> list[list[str]]:
        return [raw.tokens for raw in found if raw.tokens and not raw.spare and not self._is_filler(raw)]

    def _alphabet(self, found: Sequence[RawEntry], format: str | None) -> Style:
        """Whether the entries are in IPA, in X-SAMPA or in the language's own symbols."""
        table = self.language.table
        if format in ("ipa", "xsampa"):
            return Style(xsampa=format == "xsampa")
        symbols = {symbol: phone.ipa for symbol, phone in table.phones.items()}
        if table.notation is Notation.OWN:
            return Style(symbols=symbols, only_symbols=True)
        spoken = self._spoken(found[:: len(found) // _SAMPLE + 1])
        if looks_like_arpabet(spoken):
            cause = "is in ARPAbet, not IPA: leave out --language, or give it a table from these phones to IPA"
            raise FeatlexError(cause, self.source)
        if looks_like_xsampa(spoken, expected=table.notation is Notation.XSAMPA):
            log.info("%s: read as X-SAMPA", self.source)
            return Style(xsampa=True)
        # A linguist may have added phones whose names are not IPA.
        return Style(symbols={symbol: ipa for symbol, ipa in symbols.items() if ipa != symbol and not _is_ipa(symbol)})

    def _with_language(self, found: Sequence[RawEntry]) -> TranscribedChecker:
        words = []
        for raw in found:
            with suppress(PhonologyError):
                if not self._is_filler(raw):
                    words.append(self._transcription(raw))
        origin = Path(f"the language of {self.source}")
        return replace(self, language=parse_language(language_files(words, self.style), origin))

    def _is_readable(self, raw: RawEntry, ipa: bool) -> bool:
        try:
            return self._is_filler(raw) or bool(self._transcription(raw))
        except PhonologyError:
            return False

    def _is_comment(self, raw: RawEntry) -> bool:
        if not raw.word.startswith("#") or raw.slashed or not "".join(raw.tokens).isascii():
            return False
        return not self._is_readable(raw, True) or self._has_words(raw)

    def _has_words(self, raw: RawEntry) -> bool:
        """Whether its tokens are not in the dictionary's style: several, and long."""
        return len(raw.tokens) > 1 and any(len(token) > 3 and token.isalpha() for token in raw.tokens)

    def _is_prose(self, raw: RawEntry, usual: RawEntry, ipa: bool) -> bool:
        if plain_name("".join(raw.tokens)) in SOUND_COLUMNS:
            return True
        in_other_style = usual.slashed or (self.style.spaced and self._has_words(raw))
        is_odd = raw.spare or in_other_style or not self._is_readable(raw, True)
        return is_odd and super()._is_prose(raw, usual, not self.style.only_symbols)

    def _is_phone(self, token: str) -> bool:
        return token in self.language.table.phones and not self.language.unbuilt and self.style.only_symbols

    def _is_filler(self, raw: RawEntry) -> bool:
        """In IPA, `sil` and `pau` may be how a word is spoken."""
        if not raw.tokens or not self._non_speech(raw.tokens[0]) or not all(map(self._non_speech, raw.tokens)):
            return False
        is_word = raw.word[:1].isalpha() and raw.tokens != [GARBAGE_PHONE] and raw.tokens[0].islower()
        return not is_word or bool(self.non_speech) or self.language.table.notation is Notation.OWN

    def _transcription(self, raw: RawEntry) -> Transcription:
        """A pause at a word's edge is dropped, since every word may have one there."""
        key = tuple(raw.tokens)
        if key not in self._transcriptions:
            tokens = list(key)
            for edge in (0, -1):
                while self.style.spaced and len(tokens) > 1 and self._is_pause(tokens[edge]):
                    del tokens[edge]
            self._transcriptions[key] = transcribe(tokens, self.style)
        return self._transcriptions[key]

    def _is_pause(self, token: str) -> bool:
        return len(token) > 1 and self._non_speech(token) == (self.non_speech.silence if self.non_speech else "sil")

    def _sound(self, raw: RawEntry, ipa: bool) -> Pronunciation | Filler:
        if self._is_filler(raw):
            return Filler(filter(None, map(self._non_speech, raw.tokens)))
        word = self._transcription(raw)
        tokens = " ".join(word.tokens(map(self._label, word.segments))).split()
        return parse_pronunciation(tokens, self.language.table)

    def _label(self, segment: TypedSymbol) -> str:
        """A segment as it is typed, or else the name of the language's phone that is the same in IPA."""
        if segment not in self._labels:
            table = self.language.table
            _, _, tone = split_marks(segment.ipa)
            symbol = self._by_ipa.get(describe(segment.ipa).ipa)
            as_typed = table.named(segment.typed)
            is_as_typed = as_typed and notation_of(self.style) is table.notation
            if not is_as_typed and symbol is None:
                raise UnknownPhoneError(segment.typed)
            self._labels[segment] = segment.typed if is_as_typed else f"{symbol} {tone}"
        return self._labels[segment]

    @cached_property
    def _by_ipa(self) -> dict[str, str]:
        phones = reversed(list(self.language.table.phones.values()))
        return {describe(phone.ipa).ipa: phone.symbol for phone in phones if _is_ipa(phone.ipa)}

    def _describe(self, raw: RawEntry, error: PhonologyError, ipa: bool) -> str:
        cause = str(error)
        if isinstance(error, UnknownPhoneError) and self.style.only_symbols:
            cause += suggestion(error.symbol[:20], self.style.symbols)
        elif isinstance(error, UnknownPhoneError) and not self._is_readable(raw, True):
            name = f"U+{ord(error.symbol[0]):04X} {unicodedata.name(error.symbol[0], '').lower()}".strip()
            cause = f"{error.symbol!r} ({name}) is no {'X-SAMPA' if self.style.xsampa else 'IPA'} symbol,"
        return f"{self.source}:{raw.line}: {cause} in {raw.word[:60]!r}"


def stored_entry(language: Language, line: str) -> Entry:
    """A line of `Lexicon.lines`. Nothing in it is guessed at, and a whole number is a phone."""
    head, *tokens = line.split()
    probability = float(tokens.pop(0)) if tokens and _PROBABILITY.fullmatch(tokens[0]) else 1.0
    is_filler = tokens in (["sil"], [GARBAGE_PHONE]) and tokens[0] not in language.table.phones
    try:
        sound = Filler(tokens) if is_filler else parse_pronunciation(tokens, language.table)
    except PhonologyError as error:
        raise FeatlexError(f"{error} in {head!r}, for the language {language.name}") from None
    return Entry(head.removesuffix("(1)") or head, sound, probability)


def _is_ipa(text: str) -> bool:
    try:
        return bool(describe(text))
    except PhonologyError:
        return False


def _alternatives(raw: RawEntry) -> list[RawEntry]:
    """A tilde between spaces divides two pronunciations."""
    if _ALTERNATIVE not in raw.tokens[1:-1]:
        return [raw]
    sounds = " ".join(raw.tokens).split(f" {_ALTERNATIVE} ")
    return [raw._replace(tokens=sound.split()) for sound in sounds]
