"""From a dictionary's lines to entries in a language's phones."""

from __future__ import annotations

import logging
import re
import unicodedata
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from difflib import SequenceMatcher
from functools import cached_property, lru_cache
from itertools import pairwise

from featlex.errors import Faults, FeatlexError, suggestion
from featlex.formats.kaldi.dictionaries import NonSpeech, PauseOdds
from featlex.formats.lexicons import NOISES, SILENCES, SOUND_COLUMNS, RawEntry
from featlex.formats.sheets import plain_name
from featlex.languages import alphabets_of
from featlex.lexicon.entries import GARBAGE_PHONE, Entry, Filler, Lexicon
from featlex.phonology.alphabets import Alphabets
from featlex.phonology.bundles import PhonologyError
from featlex.phonology.language import Language
from featlex.phonology.pronunciations import Pronunciation, UnknownPhoneError, parse_pronunciation

log = logging.getLogger(__name__)

MAX_PHONES = 100
"""A word's HTK transition matrix grows with the square of its length. CMUdict's longest has 28."""

_SAMPLE = 200
"""How many entries decide whether a file is in IPA."""
_MOST_TITLES = 5
_TIMIT_ONLY = {"cl", "vcl", "epi", "bcl", "dcl", "gcl", "pcl", "tcl", "kcl", "ax-h"}
_FEW = 10
"""So many lines may be skipped even if they are most of the file."""


@dataclass(frozen=True)
class Checker:
    language: Language
    source: str
    non_speech: NonSpeech | None = None
    """None where the file does not list those phones, and they are known by their usual names."""
    is_needed: Callable[[str], bool] = lambda _: True
    """Whether a bad line for this word stops everything. Other bad lines are skipped."""
    whole: bool = False
    """Whether its IPA has no spaces inside diphthongs."""

    def lexicon(self, found: Sequence[RawEntry], *, ipa: bool) -> Lexicon:
        """Bad lines are reported together, so that one run shows all there is to mend."""
        found = [raw for raw in found if not self._is_comment(raw)]
        sample = [raw for raw in found[:: len(found) // _SAMPLE + 1] if not raw.spare]
        if not ipa and self._looks_like_ipa(sample):
            log.info("%s: read as IPA", self.source)
            ipa = True
        whole = ipa and self._alphabets.writes_whole(raw.tokens for raw in found[:: len(found) // (10 * _SAMPLE) + 1])
        return replace(self, whole=whole)._checked(self._without_notes(self._below_titles(found, ipa), ipa), ipa)

    def _checked(self, found: Sequence[RawEntry], ipa: bool) -> Lexicon:
        entries = []
        faults: list[str] = []
        skipped: list[str] = []
        for raw in found:
            try:
                entries.append(self._entry(raw, ipa))
            except PhonologyError as error:
                (faults if self.is_needed(raw.word) else skipped).append(self._describe(raw, error, ipa))
        if faults or (skipped and not entries) or len(skipped) > max(len(entries), _FEW):
            raise Faults(faults or skipped)
        if not entries:
            raise FeatlexError("holds no pronunciations", self.source)
        if skipped:
            log.warning("skipped %d bad lines:\n%s", len(skipped), Faults(skipped))
        lexicon = Lexicon(entries, self.language, self.source, self.non_speech)
        lexicon.skipped = skipped
        return lexicon

    def _is_comment(self, raw: RawEntry) -> bool:
        """Such as `#revised in 1996`. With phones after it, `#SHARP-SIGN` is a word."""
        if not raw.word.startswith("#") or raw.word[1:].isdigit() or self._is_readable(raw, False):
            return False
        return 2 * self._phone_count(raw) <= len(raw.tokens) and "".join(raw.tokens).isascii() and not raw.slashed

    def _phone_count(self, raw: RawEntry) -> int:
        """How many of its tokens are phones, not read as IPA."""
        return sum(self._is_readable(raw._replace(tokens=[token]), False) for token in raw.tokens)

    def _below_titles(self, found: Sequence[RawEntry], ipa: bool) -> Sequence[RawEntry]:
        """The entries without any title, or a header whose names featlex does not know."""
        lines = list(dict.fromkeys(raw.line for raw in found[: 4 * _MOST_TITLES]))[: _MOST_TITLES + 1]
        start = 0
        for line, following in pairwise(lines):
            raw = found[start]
            stands_apart = following > line + 1 or (raw.word.istitle() and line == 1)
            is_wordy = ipa and stands_apart and _is_wordy(raw) and (following > line + 1 or not _is_wordy(found[-1]))
            if not (is_wordy or (self._is_prose(raw, found[-1], ipa) if raw.tokens else stands_apart)):
                break
            log.warning("%s:%d: has no phones, and is taken for a title", self.source, line)
            start += sum(each.line == line for each in found[start : start + 4 * _MOST_TITLES])
        return found[start:] if any(self._is_readable(raw, ipa) for raw in found[start : start + _FEW]) else found

    def _without_notes(self, found: Sequence[RawEntry], ipa: bool) -> list[RawEntry]:
        notes = [raw for raw in found if raw.spare and (not raw.tokens or self._is_prose(raw, found[0], ipa))]
        if notes:
            log.info("%s:%d: a further column is taken for notes", self.source, notes[0].line)
        dropped = set(map(id, notes))
        return [raw for raw in found if id(raw) not in dropped]

    def _is_prose(self, raw: RawEntry, usual: RawEntry, ipa: bool) -> bool:
        """Whether it has words in place of phones. Plain letters read as IPA too, so there its look must decide."""
        text = "".join(raw.tokens)
        if raw.slashed:
            return False
        if plain_name(text) in SOUND_COLUMNS:
            return True
        has_long_token = any(len(token) > 3 for token in raw.tokens)
        if not ipa:
            return 2 * self._phone_count(raw) < len(raw.tokens) and (has_long_token or raw.spare)
        in_other_style = usual.slashed or raw.spare or (has_long_token and len(usual.tokens) > 1)
        return bool(re.search("[A-Z0-9]", text) and has_long_token) or (text.isascii() and in_other_style)

    @cached_property
    def _alphabets(self) -> Alphabets:
        return alphabets_of(self.language)

    def _is_readable(self, raw: RawEntry, ipa: bool) -> bool:
        try:
            return bool(self._entry(raw, ipa))
        except PhonologyError:
            return False

    def _looks_like_ipa(self, sample: Sequence[RawEntry]) -> bool:
        marked = sum(not "".join(raw.tokens).isascii() and self._is_readable(raw, True) for raw in sample)
        return marked > 0 and marked > sum(self._is_readable(raw, False) for raw in sample)

    def _entry(self, raw: RawEntry, ipa: bool) -> Entry:
        if not raw.word:
            raise PhonologyError("no word")
        if not 0 < raw.probability <= 1:
            raise PhonologyError(f"a probability of {raw.probability:g}, which must be above 0 and at most 1,")
        sound = self._sound(raw, ipa)
        if len(sound.phones if isinstance(sound, Pronunciation) else sound) > MAX_PHONES:
            raise PhonologyError(f"more than {MAX_PHONES} phones")
        return Entry(raw.word, sound, raw.probability, raw.output, self._pauses(raw))

    def _pauses(self, raw: RawEntry) -> PauseOdds | None:
        """Only a dict directory says what those of a whole utterance are, so only its own count."""
        if not (self.non_speech and raw.pauses):
            return None
        if len(raw.pauses) != len(PauseOdds._fields) or raw.pauses[0] >= 1 or min(raw.pauses) <= 0:
            raise PhonologyError("silence probabilities that are not one below 1 and two factors, all above 0,")
        return PauseOdds(*raw.pauses)

    def _sound(self, raw: RawEntry, ipa: bool) -> Pronunciation | Filler:
        """A pause at a word's edge is dropped, since every word may have one there."""
        tokens = raw.tokens
        table = self.language.table
        if not ipa and not self.non_speech:
            with suppress(UnknownPhoneError):
                return parse_pronunciation(tokens, table)
        # In IPA, `sil` is how "seal" is spoken.
        if ipa and raw.word.isalpha() and tokens != [GARBAGE_PHONE]:
            return parse_pronunciation(self._alphabets.from_ipa(tokens, whole=self.whole), table)
        kinds = [self._non_speech(token) for token in tokens]
        if tokens and all(kinds):
            return Filler(filter(None, kinds))
        silence = (self.non_speech or NonSpeech()).silence
        spoken = [place for place, kind in enumerate(kinds) if kind != silence]
        tokens = tokens[spoken[0] : spoken[-1] + 1] if spoken else []
        said = [token for token in tokens if not self._non_speech(token)]
        phones = self._alphabets.from_ipa(said, whole=self.whole) if ipa else self._alphabets.unaliased(said)
        sound = parse_pronunciation(phones, table)
        if noise := next(filter(self._non_speech, tokens), None):
            raise PhonologyError(f"the silence or noise {noise!r} among the phones")
        return sound

    def _is_phone(self, token: str) -> bool:
        """Whether a token that is named like a silence or a noise is a phone of the language instead."""
        return token.lower() in self.language.table.phones

    def _non_speech(self, token: str) -> str | None:
        if self.non_speech:
            return token if token in self.non_speech.phones else None
        if self._is_phone(token):
            return None
        return "sil" if SILENCES.fullmatch(token) else token.lower().strip("+") if NOISES.fullmatch(token) else None

    def _describe(self, raw: RawEntry, error: PhonologyError, ipa: bool) -> str:
        hint = ""
        if isinstance(error, UnknownPhoneError) and ipa:
            hint = f" (it is no IPA symbol of {self.language.name})"
        elif isinstance(error, UnknownPhoneError) and error.symbol in _TIMIT_ONLY:
            hint = " (it is one of TIMIT's phones, which `featlex prepare timit --protocol kaldi` makes a language for)"
        elif isinstance(error, UnknownPhoneError):
            hint = _nearest_phone(error.symbol.lower()[:20], self.language)
        return f"{self.source}:{raw.line}: {error} in {raw.word[:60]!r}{hint}"


def _is_wordy(raw: RawEntry) -> bool:
    """Whether a line is words, as `Village wordlist` is. Plain letters that are IPA resemble their headword."""
    rest = "".join(raw.tokens)
    if raw.slashed or not re.fullmatch("[A-Za-z][a-z]+", raw.word) or not re.fullmatch("[a-z]+", rest):
        return False
    return max(map(len, raw.tokens)) > 3 and SequenceMatcher(None, raw.word.lower(), rest).ratio() < 0.4


def note_spellings(found: Sequence[RawEntry], source: str) -> None:
    """Say where a headword may not be the word that its author meant."""
    if joined := [raw for raw in found if raw.joined]:
        log.info("%s:%d: a headword's spaces become _, as in %r", source, joined[0].line, joined[0].word[:60])
    firsts: dict[str, RawEntry] = {}
    for raw in found:
        first = firsts.setdefault(unicodedata.normalize("NFKC", raw.word).casefold().rstrip(".,") or raw.word, raw)
        if first.word != raw.word:
            message = "%s:%d: %r and %r on line %d differ only in case, width or a stop, and are kept as two words"
            log.info(message, source, raw.line, raw.word[:60], first.word[:60], first.line)
            return


@lru_cache(maxsize=1 << 10)
def _nearest_phone(symbol: str, language: Language) -> str:
    return suggestion(symbol, language.table.phones)
