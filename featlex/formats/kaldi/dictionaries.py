"""Dict directories: what prepare_lang.sh reads."""

from __future__ import annotations

import logging
import math
import re
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

from featlex.errors import FeatlexError, some
from featlex.files.reading import numbered_lines, read_text
from featlex.files.writing import atomic, write_lines
from featlex.formats.kaldi.tables import read_table

log = logging.getLogger(__name__)

SILPROB_LEXICON = "lexiconp_silprob.txt"
LEXICONS = (SILPROB_LEXICON, "lexiconp.txt", "lexicon.txt")
"""The lexicon's files, in the order in which Kaldi prefers them."""
SILPROB = "silprob.txt"
_SILPROB_KEYS = "<s>", "</s>_s", "</s>_n", "overall"

Sets = Sequence[Sequence[str]]


class NonSpeech(NamedTuple):
    """The phones for silence and noise. Those of one set share a tree."""

    silence: str = "sil"
    sets: Sets = (("sil",),)

    @property
    def phones(self) -> list[str]:
        return [phone for members in self.sets for phone in members]

    def including(self, phones: Iterable[str]) -> NonSpeech:
        return self._replace(sets=(*self.sets, *((each,) for each in dict.fromkeys(phones) if each not in self.phones)))


class PauseOdds(NamedTuple):
    """A pronunciation's columns in lexiconp_silprob.txt."""

    after: float
    """The probability of a pause after it."""
    after_pause: float = 1.0
    after_word: float = 1.0
    """The factors by which it is likelier after a pause, and straight after a word."""


class UtterancePauses(NamedTuple):
    """The lines of silprob.txt."""

    first: float
    """The probability of a pause before the first word."""
    end_after_pause: float = 1.0
    end_after_word: float = 1.0
    overall: float = 0.5
    """The probability of a pause after a word that has none of its own."""


def lexicon_file(folder: Path) -> Path:
    if not (found := [folder / name for name in LEXICONS if (folder / name).is_file()]):
        raise FeatlexError("is a folder, but no Kaldi dict directory: it has no lexicon.txt or lexiconp.txt", folder)
    words = [{line.split()[0] for _, line in numbered_lines(read_text(path))} for path in found]
    if odd := words[0] ^ words[-1]:
        log.warning("%s is read, as in Kaldi, but it and %s differ in %s", found[0], found[-1].name, some(sorted(odd)))
    return found[0]


def dictionary_files(path: Path | None) -> list[Path]:
    """All that a dictionary, file or folder, is read from."""
    if path is None or not path.is_dir():
        return [path] if path else []
    return [path / name for name in (*LEXICONS, SILPROB, "silence_phones.txt", "optional_silence.txt")]


def read_non_speech(folder: Path) -> NonSpeech:
    sets = []
    seen = dict[str, int]()
    for number, line in numbered_lines(read_text(listing := folder / "silence_phones.txt")):
        sets.append(tuple(line.split()))
        for phone in sets[-1]:
            if phone in seen:
                raise FeatlexError(f"{phone!r} is already on line {seen[phone]}", listing, number)
            seen[phone] = number
    optional = read_text(path := folder / "optional_silence.txt").split()
    if len(optional) != 1 or optional[0] not in seen:
        raise FeatlexError(f"should hold one of the phones in {listing.name}", path, 1)
    return NonSpeech(optional[0], tuple(sets))


def read_pauses(folder: Path) -> UtterancePauses | None:
    """None if the directory has no silence probabilities."""
    if not (folder / SILPROB_LEXICON).is_file():
        return None
    rows = read_table(path := folder / SILPROB)
    numbers = []
    for key in _SILPROB_KEYS:
        if key not in rows:
            raise FeatlexError(f"has no line for {key}", path)
        limit = math.inf if key.startswith("</s>") else 1
        if not (re.fullmatch(r"\d*\.?\d+(e-?\d+)?", rows[key].value) and 0 < float(rows[key].value) < limit):
            raise FeatlexError(f"{key} must be a number between 0 and {limit:g}", path, rows[key].line)
        numbers.append(float(rows[key].value))
    return UtterancePauses(*numbers)


def write_phone_lists(folder: Path, non_speech: NonSpeech, speech: Sets, questions: Sets) -> None:
    write_lines(folder / "silence_phones.txt", map(" ".join, non_speech.sets))
    write_lines(folder / "optional_silence.txt", [non_speech.silence])
    write_lines(folder / "nonsilence_phones.txt", map(" ".join, speech))
    write_lines(folder / "extra_questions.txt", map(" ".join, questions))


def write_lexicons(
    folder: Path, entries: Iterable[tuple[str, float, str, PauseOdds | None]], pauses: UtterancePauses | None
) -> None:
    """Each entry is a word, its probability, its phones and its odds of pauses. No word has the same phones twice.

    lexiconp.txt is always written: prepare_lang.sh would otherwise leave one, and prefer it when it is out of date.
    """
    with ExitStack() as stack:
        plain = stack.enter_context(atomic(folder / "lexicon.txt"))
        weighted = stack.enter_context(atomic(folder / "lexiconp.txt"))
        paused = stack.enter_context(atomic(folder / SILPROB_LEXICON)) if pauses else None
        for word, probability, phones, odds in entries:
            plain.write(f"{word} {phones}\n".encode())
            weighted.write(f"{word} {probability:.6g} {phones}\n".encode())
            if paused and pauses:
                columns = " ".join(f"{each:.6g}" for each in (probability, *(odds or PauseOdds(pauses.overall))))
                paused.write(f"{word} {columns} {phones}\n".encode())
    if pauses:
        write_lines(folder / SILPROB, (f"{key} {each:.6g}" for key, each in zip(_SILPROB_KEYS, pauses, strict=True)))
