"""The speech that the networks learn from, and what is held out of it.

DATA has librispeech/, commonvoice/, learners/, noise/ and rooms/. Dev and test share no language but English, and no
speaker, noise or room, with training or with each other.
"""

from __future__ import annotations

import csv
import unicodedata
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple, TypeVar

BOOKS = "librispeech"
ACCENTS = "en"
LEARNERS = "learners"
ENGLISH = BOOKS, ACCENTS, LEARNERS

LANGUAGES = {
    "train": [
        "ar",
        "as",
        "ca",
        "cs",
        "cv",
        "de",
        "eo",
        "es",
        "et",
        "fa",
        "fr",
        "ga-IE",
        "ia",
        "it",
        "ky",
        "lt",
        "mt",
        "or",
        "pa-IN",
        "pt",
        "ru",
        "sv-SE",
        "vi",
        "zh-CN",
        "zh-HK",
        "zh-TW",
    ],
    "dev": ["lv", "ro", "tt"],
    "test": ["el", "fi", "hi", "nl", "sl"],
}
TALKERS = {
    "train": ["br", "cnh", "dv", "fy-NL", "hsb", "ja", "kab", "lg"],
    "dev": ["mn", "rm-sursilv", "rw"],
    "test": ["rm-vallader", "sah", "th"],
}
"""espeak-ng 1.51 cannot read these languages, so they serve as babble."""
_VOICES = {"zh-CN": "cmn-latn-pinyin", "zh-TW": "cmn-latn-pinyin", "zh-HK": "yue"}
_HELD_OUT_ROOMS = {"dev": "corridor", "test": "office"}

_Thing = TypeVar("_Thing")


class Clip(NamedTuple):
    corpus: str
    speaker: str
    path: Path
    text: str

    @property
    def name(self) -> str:
        return self.path.stem

    @property
    def words(self) -> list[str]:
        """Without punctuation. Chinese has no spaces, so each character is a word."""
        text = self.text.replace("\u2019", "'").lower()
        kept = "".join(each if each == "'" or unicodedata.category(each)[0] in "LMN" else " " for each in text)
        words = [word.strip("'") for word in (" ".join(kept) if self.corpus.startswith("zh") else kept).split()]
        return [word for word in words if word]


def voice_of(language: str) -> str:
    return _VOICES.get(language, language.partition("-")[0])


def clips_of(data: Path, corpus: str, part: str = "train") -> list[Clip]:
    """A part of an English corpus, or all of another language. A speaker's clips are together."""
    if corpus == BOOKS:
        return list(_books(data / BOOKS / part))
    clips = sorted(_learners(data / LEARNERS) if corpus == LEARNERS else _common_voice(data / "commonvoice" / corpus))
    if corpus not in ENGLISH:
        return clips
    speakers = set(_share(sorted({each.speaker for each in clips}), part))
    return [each for each in clips if each.speaker in speakers]


def training_clips(data: Path) -> list[Clip]:
    return [clip for corpus in (*ENGLISH, *LANGUAGES["train"]) for clip in clips_of(data, corpus)]


def noise_files(data: Path, part: str) -> list[Path]:
    return _share(sorted((data / "noise").glob("*.opus")), part)


def room_files(data: Path, part: str) -> list[Path]:
    def part_of(path: Path) -> str:
        return next((name for name, room in _HELD_OUT_ROOMS.items() if room in path.name), "train")

    return [path for path in sorted((data / "rooms").glob("*.flac")) if part_of(path) == part]


def _share(things: Sequence[_Thing], part: str) -> list[_Thing]:
    """Of every eight, the third is dev and the sixth is test."""
    return [each for place, each in enumerate(things) if {2: "dev", 5: "test"}.get(place % 8, "train") == part]


def _books(folder: Path) -> Iterator[Clip]:
    for transcript in sorted(folder.glob("*/*/*.trans.txt")):
        for line in transcript.read_text(encoding="utf-8").splitlines():
            name, text = line.split(maxsplit=1)
            yield Clip(BOOKS, transcript.parts[-3], transcript.with_name(f"{name}.opus"), text)


def _learners(folder: Path) -> Iterator[Clip]:
    for path in folder.glob("*/*.opus"):
        yield Clip(LEARNERS, path.parent.name, path, path.with_suffix(".lab").read_text(encoding="utf-8").strip())


def _common_voice(folder: Path) -> Iterator[Clip]:
    with (folder / "validated.tsv").open(encoding="utf-8", newline="") as stream:
        for row in csv.DictReader(stream, delimiter="\t", quoting=csv.QUOTE_NONE):
            yield Clip(folder.name, row["client_id"], folder / "clips" / row["path"], row["sentence"])
