"""A lexicon in plain phones, under names that the toolkits accept."""

from __future__ import annotations

import logging
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from featlex.errors import FeatlexError, some
from featlex.files.writing import write_lines
from featlex.formats.htk.models import DictEntry
from featlex.formats.htk.names import MAX_STRING
from featlex.formats.htk.networks import SILENT_WORDS
from featlex.formats.htk.questions import context_name, phone_names
from featlex.formats.kaldi.dictionaries import NonSpeech
from featlex.formats.kaldi.lang import RESERVED, Spoken
from featlex.hmm.questions import PAUSE
from featlex.hmm.tokens import oov_word
from featlex.lexicon import Entry, Filler, Lexicon
from featlex.toolkits.names import htk_names, kaldi_names

log = logging.getLogger(__name__)

SILENCE_MODEL = "sil"


@dataclass(frozen=True)
class Listing:
    lexicon: Lexicon

    @cached_property
    def entries(self) -> list[Entry]:
        return [entry for word in self.lexicon for entry in self.lexicon.entries(word)]

    @cached_property
    def fillers(self) -> list[tuple[Entry, Filler]]:
        return [(entry, entry.pronunciation) for entry in self.entries if isinstance(entry.pronunciation, Filler)]

    @cached_property
    def speech(self) -> list[tuple[Entry, tuple[str, ...]]]:
        """The other entries, each with its phones' symbols."""
        found = [
            (each, each.pronunciation.symbols) for each in self.entries if not isinstance(each.pronunciation, Filler)
        ]
        if not found:
            raise FeatlexError("has no words but those for silence and noise", self.lexicon.source)
        return found

    @cached_property
    def symbols(self) -> tuple[str, ...]:
        """The pause, and the phones in use."""
        return PAUSE, *sorted({symbol for _, symbols in self.speech for symbol in symbols})

    @cached_property
    def names(self) -> dict[str, str]:
        """The symbols' names for Kaldi and icefall. The pause is `sil`."""
        naming = kaldi_names if self.lexicon.language.table.notation else phone_names
        return dict(zip(self.symbols, naming(self.symbols, self.non_speech.phones), strict=True))

    # HTK

    @cached_property
    def htk_names(self) -> dict[str, str]:
        names = htk_names(self.symbols, self.lexicon.language.table, self.non_speech.phones)
        return dict(zip(self.symbols, names, strict=True))

    def write_htk_names(self, folder: Path) -> None:
        """Each name and its phone, if the language has a notation."""
        if self.lexicon.language.table.notation:
            write_lines(folder / "phone_names", [f"{self.htk_names[each]} {each}" for each in self.symbols[1:]])

    @cached_property
    def htk_noises(self) -> dict[str, str]:
        """The model for each noise that some word has."""
        used = {phone for _, filler in self.fillers for phone in filler}
        noises = [each for each in self.non_speech.phones if each in used and each != self.non_speech.silence]
        names = phone_names([PAUSE, *map(str.lower, noises)], self.htk_names.values())[1:]
        return {each: name if _is_plain(name) else f"n_{name}" for each, name in zip(noises, names, strict=True)}

    def htk_entries(self, speech: Iterable[tuple[Entry, str]]) -> Iterator[DictEntry]:
        """The `speech` entries with their models, and the ones for silence and noise."""
        yield from (DictEntry(word, SILENCE_MODEL, output="") for word in SILENT_WORDS)
        fillers = (
            (e, " ".join(self.htk_noises.get(each, SILENCE_MODEL) for each in filler)) for e, filler in self.fillers
        )
        for group in (speech, fillers):
            yield from (DictEntry(entry.word, models, entry.probability, entry.output) for entry, models in group)

    def check_for_htk(self) -> None:
        for word in self.lexicon:
            if len(word.encode()) > MAX_STRING:
                raise FeatlexError(f"{word[:30]!r}... is longer than HTK's {MAX_STRING} bytes", self.lexicon.source)

    def in_context(self, reach: int) -> list[tuple[Entry, list[str]]]:
        """Each entry's phones, named with so many neighbours on either side, as if it stood between silences."""
        edge = [SILENCE_MODEL] * reach
        found = []
        known: dict[tuple[str, ...], str] = {}
        for entry, symbols in self.speech:
            row = (*edge, *map(self.htk_names.__getitem__, symbols), *edge)
            windows = zip(*(row[at:] for at in range(2 * reach + 1)), strict=False)
            found.append((entry, [known.get(w) or known.setdefault(w, context_name(w)) for w in windows]))
        return found

    # Kaldi

    @cached_property
    def non_speech(self) -> NonSpeech:
        return self.lexicon.non_speech.including([self.lexicon.garbage])

    @cached_property
    def oov(self) -> str:
        return oov_word(self.lexicon)

    def kaldi_fillers(self) -> list[Spoken]:
        kept = (each for each in self.fillers if each[0].word not in RESERVED)
        fillers = [Spoken(entry.word, entry.probability, tuple(filler), entry.pauses) for entry, filler in kept]
        return fillers if self.oov in self.lexicon else [*fillers, Spoken(self.oov, 1.0, (self.lexicon.garbage,))]

    def plain_speech(self) -> Iterator[tuple[Entry, tuple[str, ...]]]:
        """Each entry with its phones' names."""
        return ((entry, tuple(map(self.names.__getitem__, symbols))) for entry, symbols in self.speech)

    def kaldi_entries(self, speech: Iterable[tuple[Entry, tuple[str, ...]]]) -> list[Spoken]:
        """The entries for silence, noise and `speech`. Of a word's variants with the same phones, the likeliest."""
        if reserved := [word for word in RESERVED if self.lexicon.spelling(word) == word]:
            log.info("left out for Kaldi, which reserves them: %s", some(reserved))
        best: dict[tuple[str, tuple[str, ...]], Entry] = {}
        for entry, phones in speech:
            if (
                entry.word not in RESERVED
                and entry.probability > best.setdefault((entry.word, phones), entry).probability
            ):
                best[entry.word, phones] = entry
        spoken = (Spoken(word, entry.probability, phones, entry.pauses) for (word, phones), entry in best.items())
        return [*self.kaldi_fillers(), *spoken]

    def kaldi_phones(self, symbols: Sequence[str]) -> list[str]:
        """Every silence and noise is a pause to its neighbours."""
        return [name for each in symbols for name in (self.non_speech.phones if each == PAUSE else [self.names[each]])]


def _is_plain(name: str) -> bool:
    """HTK would take any other for a probability."""
    return name[0].isalpha() and not name.startswith(("inf", "nan"))
