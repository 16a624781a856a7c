"""Dict directories: what prepare_lang.sh reads."""

from __future__ import annotations

import logging
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

from featlex.errors import FeatlexError, some
from featlex.files.reading import numbered_lines, read_text
from featlex.files.writing import atomic, write_lines

log = logging.getLogger(__name__)

LEXICONS = ("lexiconp.txt", "lexicon.txt")
"""Kaldi prefers the first."""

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


def lexicon_file(folder: Path) -> Path:
    if not (found := [folder / name for name in LEXICONS if (folder / name).is_file()]):
        raise FeatlexError("is a folder, but no Kaldi dict directory: it has no lexicon.txt or lexiconp.txt", folder)
    words = [{line.split()[0] for _, line in numbered_lines(read_text(path))} for path in found]
    if odd := words[0] ^ words[-1]:
        log.warning("%s is read, as in Kaldi, but it and %s differ in %s", found[0], found[1].name, some(sorted(odd)))
    return found[0]


def dictionary_files(path: Path | None) -> list[Path]:
    """All that a dictionary, file or folder, is read from."""
    if path is None or not path.is_dir():
        return [path] if path else []
    return [path / name for name in (*LEXICONS, "silence_phones.txt", "optional_silence.txt")]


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


def write_phone_lists(folder: Path, non_speech: NonSpeech, speech: Sequence[str], questions: Sets) -> None:
    write_lines(folder / "silence_phones.txt", map(" ".join, non_speech.sets))
    write_lines(folder / "optional_silence.txt", [non_speech.silence])
    write_lines(folder / "nonsilence_phones.txt", speech)
    write_lines(folder / "extra_questions.txt", map(" ".join, questions))


def write_lexicons(folder: Path, entries: Iterable[tuple[str, float, str]], *, weighted: bool) -> None:
    """Of words, probabilities and phones. No word may have the same phones twice.

    An old lexiconp.txt is kept up to date, since Kaldi would prefer it.
    """
    with ExitStack() as stack:
        plain = stack.enter_context(atomic(folder / "lexicon.txt"))
        wanted = weighted or (folder / "lexiconp.txt").exists()
        both = stack.enter_context(atomic(folder / "lexiconp.txt")) if wanted else None
        for word, probability, phones in entries:
            plain.write(f"{word} {phones}\n".encode())
            if both:
                both.write(f"{word} {probability:.6g} {phones}\n".encode())
