"""What the corpus modules share."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from featlex.errors import FeatlexError
from featlex.formats.kaldi.data import Utterance
from featlex.lexicon import Lexicon


@dataclass(frozen=True)
class Corpus:
    train: Sequence[Utterance]
    dev: Sequence[Utterance]
    test: Sequence[Utterance]
    lexicon: Path | Lexicon | None = None
    """The corpus's own dictionary, if it has one."""
    lm: Path | None = None
    phone_lm: Path | None = None
    protocol: Mapping[str, str] = field(default_factory=dict)
    """How it is scored, where there is more than one way."""
    files: Mapping[str, str] = field(default_factory=dict)
    """The text of further files for the recipe, by their paths."""


def hold_out(utterances: Sequence[Utterance], every: int, source: Path) -> tuple[list[Utterance], list[Utterance]]:
    """The rest, and the utterances of one speaker in `every`."""
    speakers = sorted({utterance.speaker for utterance in utterances})
    if len(speakers) < 2:
        raise FeatlexError("has too few speakers to hold any out", source)
    held = set(speakers[min(every, len(speakers)) - 1 :: every])
    return [each for each in utterances if each.speaker not in held], [
        each for each in utterances if each.speaker in held
    ]


def first_file(folder: Path, *names: str) -> Path | None:
    return next((folder / name for name in names if (folder / name).is_file()), None)


def find_audio(folder: Path, stem: str, suffixes: Sequence[str], listing: Path, line: int) -> Path:
    """The recording that a line of `listing` speaks of."""
    audio = first_file(folder, *(stem + form for suffix in suffixes for form in (suffix, suffix.upper())))
    if audio is None:
        raise FeatlexError(f"there is no {folder / stem} with any of {', '.join(suffixes)}", listing, line)
    return audio
