"""From a dictionary's lines to entries in a language's phones."""

from __future__ import annotations

import logging
import re
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

from featlex.errors import Faults, FeatlexError, suggestion
from featlex.formats.kaldi.dictionaries import NonSpeech
from featlex.formats.lexicons import NOISES, SILENCES, RawEntry
from featlex.lexicon.entries import GARBAGE_PHONE, Entry, Filler, Lexicon
from featlex.phonology.bundles import PhonologyError
from featlex.phonology.language import Language
from featlex.phonology.pronunciations import Pronunciation, UnknownPhoneError, parse_pronunciation

log = logging.getLogger(__name__)

MAX_PHONES = 100
"""A word's HTK transition matrix grows with the square of its length. CMUdict's longest has 28."""

_TITLE = re.compile(r"(?i)ipa|pron\w*|phon[eo]\w*|transcri\w+|arpabet")
_SAMPLE = 200
"""How many entries decide whether a file is in IPA."""


class Checker(NamedTuple):
    language: Language
    source: str
    non_speech: NonSpeech | None
    """None where the file does not list those phones, and they are known by their usual names."""

    def lexicon(self, found: Sequence[RawEntry], *, ipa: bool) -> Lexicon:
        """Bad lines are reported together, so that one run shows all there is to mend."""
        if not ipa and self._looks_like_ipa(found[:: len(found) // _SAMPLE + 1]):
            log.info("%s: read as IPA", self.source)
            ipa = True
        entries = []
        faults = []
        for raw in found:
            try:
                if ipa and raw is found[0] and _is_title(raw, found[-1]):
                    raise PhonologyError("no transcription")
                entries.append(self._entry(raw, ipa))
            except PhonologyError as error:
                faults.append(self._describe(raw, error, first=raw is found[0] and len(found) > 1))
        if faults:
            raise Faults(faults)
        if not entries:
            raise FeatlexError("holds no pronunciations", self.source)
        return Lexicon(entries, self.language, self.source, self.non_speech)

    def _looks_like_ipa(self, sample: Sequence[RawEntry]) -> bool:
        def readable(raw: RawEntry, ipa: bool) -> bool:
            try:
                return bool(self._entry(raw, ipa))
            except PhonologyError:
                return False

        marked = sum(not "".join(raw.tokens).isascii() and readable(raw, True) for raw in sample)
        return marked > 0 and marked > sum(readable(raw, False) for raw in sample)

    def _entry(self, raw: RawEntry, ipa: bool) -> Entry:
        if not 0 < raw.probability <= 1:
            raise PhonologyError(f"a probability of {raw.probability:g}, which must be above 0 and at most 1,")
        sound = self._sound(raw, ipa)
        if len(sound.phones if isinstance(sound, Pronunciation) else sound) > MAX_PHONES:
            raise PhonologyError(f"more than {MAX_PHONES} phones")
        return Entry(raw.word, sound, raw.probability, raw.output)

    def _sound(self, raw: RawEntry, ipa: bool) -> Pronunciation | Filler:
        """A pause at a word's edge is dropped, since every word may have one there."""
        tokens = raw.tokens
        alphabets = self.language.alphabets
        table = self.language.table
        if not ipa and not self.non_speech:
            with suppress(UnknownPhoneError):
                return parse_pronunciation(tokens, table)
        # In IPA, `sil` is how "seal" is spoken.
        if ipa and raw.word.isalpha() and tokens != [GARBAGE_PHONE]:
            return parse_pronunciation(alphabets.from_ipa(tokens), table)
        kinds = [self._non_speech(token) for token in tokens]
        if tokens and all(kinds):
            return Filler(filter(None, kinds))
        silence = (self.non_speech or NonSpeech()).silence
        spoken = [place for place, kind in enumerate(kinds) if kind != silence]
        tokens = tokens[spoken[0] : spoken[-1] + 1] if spoken else []
        said = [token for token in tokens if not self._non_speech(token)]
        sound = parse_pronunciation(alphabets.from_ipa(said) if ipa else alphabets.unaliased(said), table)
        if noise := next(filter(self._non_speech, tokens), None):
            raise PhonologyError(f"the silence or noise {noise!r} among the phones")
        return sound

    def _non_speech(self, token: str) -> str | None:
        if self.non_speech:
            return token if token in self.non_speech.phones else None
        if token.lower() in self.language.table.phones:
            return None
        return "sil" if SILENCES.fullmatch(token) else token.lower().strip("+") if NOISES.fullmatch(token) else None

    def _describe(self, raw: RawEntry, error: PhonologyError, *, first: bool) -> str:
        hint = ""
        if isinstance(error, UnknownPhoneError):
            hint = _nearest_phone(error.symbol.lower()[:20], self.language)
        if first and all(len(token) > 3 or _TITLE.fullmatch(token) for token in raw.tokens):
            hint = " (if this line is a header, remove it or start it with ;;;)"
        return f"{self.source}:{raw.line}: {error} in {raw.word[:60]!r}{hint}"


def _is_title(first: RawEntry, last: RawEntry) -> bool:
    """Its plain letters would read as IPA."""
    text = "".join(first.tokens)
    return not first.slashed and (bool(_TITLE.fullmatch(text)) or (last.slashed and text.isascii()))


@lru_cache(maxsize=1 << 10)
def _nearest_phone(symbol: str, language: Language) -> str:
    return suggestion(symbol, language.table.phones)
