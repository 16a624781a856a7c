"""Dictionaries whose language has a notation: IPA, X-SAMPA, or a phone set with a table to IPA."""

from __future__ import annotations

import logging
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from featlex.errors import suggestion
from featlex.formats.lexicons import NOISES, SILENCES, SOUND_COLUMNS, RawEntry
from featlex.formats.sheets import plain_name
from featlex.languages import parse_language
from featlex.languages.ipa.building import language_files
from featlex.languages.ipa.segments import describe
from featlex.languages.ipa.styles import looks_like_xsampa, style_of
from featlex.languages.ipa.transcriptions import Piece, Style, Transcription, transcribe
from featlex.lexicon.checking import Checker
from featlex.lexicon.entries import GARBAGE_PHONE, Filler, Lexicon
from featlex.phonology.bundles import Notation, PhonologyError
from featlex.phonology.marks import split_marks
from featlex.phonology.pronunciations import Pronunciation, UnknownPhoneError, parse_pronunciation

log = logging.getLogger(__name__)

_ALTERNATIVE = "~"


@dataclass(frozen=True)
class TranscribedChecker(Checker):
    style: Style = field(default_factory=Style)
    _transcriptions: dict[tuple[str, ...], Transcription] = field(default_factory=dict)
    _labels: dict[Piece, str] = field(default_factory=dict)

    def lexicon(self, found: Sequence[RawEntry], *, ipa: bool, xsampa: bool = False) -> Lexicon:
        """If the language is yet to be built, the result has the one that its readable entries make."""
        table = self.language.table
        found = [each for raw in found for each in _alternatives(raw)]
        spoken = [raw.tokens for raw in found if raw.tokens and not raw.spare and not self._is_filler(raw)]
        own = table.notation is Notation.OWN
        xsampa = xsampa or (not ipa and not own and self._is_xsampa(spoken))
        symbols = {symbol: phone.ipa for symbol, phone in table.phones.items() if own or not _is_ipa(phone.ipa)}
        phones = None if self.language.unbuilt else [each.ipa for each in table.phones.values() if _is_ipa(each.ipa)]
        style = style_of(spoken, Style(xsampa, symbols, only_symbols=own and not ipa), phones)
        reader = replace(self, style=style)
        found = [raw for raw in found if not reader._is_comment(raw)]
        found = reader._without_notes(reader._below_titles(found, True), True)
        if self.language.unbuilt:
            reader = reader._with_language(found)
        return reader._checked(found, True)

    def _is_xsampa(self, spoken: Sequence[Sequence[str]]) -> bool:
        sounds = [" ".join(tokens) for tokens in spoken]
        if self.language.table.notation is Notation.XSAMPA:
            return 2 * sum(map(str.isascii, sounds)) > len(sounds)
        if is_xsampa := looks_like_xsampa(sounds):
            log.info("%s: read as X-SAMPA", self.source)
        return is_xsampa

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
        is_odd = raw.spare or not self._is_readable(raw, True) or (self.style.spaced and self._has_words(raw))
        return is_odd and super()._is_prose(raw, usual, not self.style.only_symbols)

    def _non_speech(self, token: str) -> str | None:
        if self.non_speech:
            return token if token in self.non_speech.phones else None
        if token in self.language.table.phones and not self.language.unbuilt and self.style.only_symbols:
            return None
        return "sil" if SILENCES.fullmatch(token) else token.lower().strip("+") if NOISES.fullmatch(token) else None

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
        return parse_pronunciation(list(word.tokens(map(self._label, word.segments))), self.language.table)

    def _label(self, segment: Piece) -> str:
        """As it is typed, or else the name of the language's phone that is the same in IPA."""
        if segment not in self._labels:
            table = self.language.table
            _, _, tone = split_marks(segment.ipa)
            symbol = self._by_ipa.get(describe(segment.ipa).ipa)
            as_typed = table.named(segment.typed)
            is_as_typed = as_typed and (self.style.xsampa == (table.notation is Notation.XSAMPA) or symbol is None)
            if not is_as_typed and symbol is None:
                raise UnknownPhoneError(segment.typed)
            self._labels[segment] = segment.typed if is_as_typed else f"{symbol}{tone}"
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
