"""The TIMIT corpus as people have it: its folders, its label files and its phone sets."""

from __future__ import annotations

import os
import re
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from featlex.errors import FeatlexError, suggestion
from featlex.files.reading import numbered_lines, read_text
from featlex.formats.textgrid import Interval


def parse_folding(text: str) -> dict[str, str | None]:
    """Pairs such as `ao>aa`. With nothing after the `>`, the symbol is dropped."""
    return {old: new or None for old, _, new in (pair.partition(">") for pair in text.split())}


_TO_48 = parse_folding(
    "q> ax-h>ax axr>er em>m eng>ng hv>hh nx>n ux>uw bcl>vcl dcl>vcl gcl>vcl pcl>cl tcl>cl kcl>cl h#>sil pau>sil"
)
_48_TO_39 = parse_folding("ao>aa ax>ah el>l en>n ix>ih zh>sh cl>sil vcl>sil epi>sil")
FOLDINGS: Mapping[str, Mapping[str, str | None]] = {
    "timit48": _TO_48,
    "timit39": _48_TO_39 | {old: new and _48_TO_39.get(new, new) for old, new in _TO_48.items()},
}
"""Lee and Hon's sets as Kaldi uses them. `timit39` takes the 61 symbols or the 48."""

_UNFOLDED = "aa ae ah aw ay b ch d dh dx eh er ey f g hh ih iy jh k l m n ng ow oy p r s sh t th uh uw v w y z"
PHONES = frozenset(_UNFOLDED.split()).union(FOLDINGS["timit39"]) - {"cl", "vcl"}
"""The 61 symbols of the .PHN files."""

_DICTIONARY = parse_folding("h#> pau> epi> q>t dx>t nx>n hv>hh ux>uw ix>ih ax>ah ax-h>ah axr>er el>l em>m en>n eng>ng")
_RATE = 16000

_CORE = """mdab0 mwbt0 felc0 mtas1 mwew0 fpas0 mjmp0 mlnt0 fpkt0 mlll0 mtls0 fjlm0 mbpm0 mklt0 fnlp0 mcmj0 mjdh0 fmgd0
    mgrt0 mnjm0 fdhc0 mjln0 mpam0 fmld0"""
_DEV = """faks0 fdac1 fjem0 mgwt0 mjar0 mmdb1 mmdm2 mpdf0 fcmh0 fkms0 mbdg0 mbwm0 mcsh0 fadg0 fdms0 fedw0 mgjf0 mglb0
    mrtk0 mtaa0 mtdt0 mthc0 mwjg0 fnmr0 frew0 fsem0 mbns0 mmjr0 mdls0 mdlf0 mdvc0 mers0 fmah0 fdrw0 mrcs0 mrjm4 fcal1
    mmwh0 fjsj0 majc0 mjsw0 mreb0 fgjd0 fjmg0 mroa0 mteb0 mjfc0 mrjr0 fmml0 mrws1"""
CORE_SPEAKERS = frozenset(_CORE.split())
DEV_SPEAKERS = frozenset(_DEV.split())
SUBSETS: Mapping[str, Callable[[Sentence], bool]] = {
    "all": lambda sentence: True,
    "train": lambda sentence: sentence.part == "train",
    "test": lambda sentence: sentence.part == "test",
    "core": lambda sentence: sentence.speaker in CORE_SPEAKERS and not sentence.name.startswith("sa"),
    "dev": lambda sentence: sentence.speaker in DEV_SPEAKERS and not sentence.name.startswith("sa"),
}
"""`core` is the corpus's own core test set, and `dev` is Kaldi's."""

SPEAKER = re.compile(r"[fm][a-z]{3}\d")
_FOLDER = re.compile(rf"(?:(dr[1-8])-)?({SPEAKER.pattern})")
_ID = re.compile(rf"(?:.*[-_/])?({SPEAKER.pattern})[-_/](s[aix]\d+)")
_FILE = re.compile(r"(s[aix]\d+)\.(phn|wrd|txt|wav|wav\.wav|sph|flac)")
_AUDIO = ("wav", "wav.wav", "sph", "flac")
_DEPTH = 7


@dataclass(frozen=True)
class Sentence:
    part: str | None
    """`train` or `test`, if the folders say."""
    region: str
    speaker: str
    name: str
    files: Mapping[str, Path]
    """The sentence's files by suffix, in lower case."""

    @property
    def id(self) -> str:
        return f"{self.speaker}_{self.name}"

    @property
    def audio(self) -> Path:
        """The original rather than its converted twin. Its header, not its name, says what it holds."""
        return self._file(*_AUDIO)

    def words(self) -> list[str]:
        return [each.label for each in self.intervals("wrd")]

    def phones(self) -> list[str]:
        return [each.label for each in self.intervals("phn")]

    def intervals(self, suffix: str) -> list[Interval]:
        return read_labels(self._file(suffix))

    def _file(self, *suffixes: str) -> Path:
        if found := next((self.files[suffix] for suffix in suffixes if suffix in self.files), None):
            return found
        folder = next(iter(self.files.values())).parent
        raise FeatlexError(
            f"has no {self.name.upper()}.{suffixes[0].upper()} beside that sentence's other files", folder
        )


@dataclass(frozen=True)
class Tree:
    sentences: Sequence[Sentence]
    documents: Mapping[str, Path]
    """The other text files, by name in lower case."""


def utterance_id(name: str) -> str | None:
    """Our name for a TIMIT utterance, if that is what `name` names.

    >>> utterance_id("TEST/DR1/FAKS0/SA1"), utterance_id("dr1-faks0-sa1"), utterance_id("sa1")
    ('faks0_sa1', 'faks0_sa1', None)
    """
    return f"{match[1]}_{match[2]}" if (match := _ID.fullmatch(name.lower())) else None


def read_tree(root: Path) -> Tree:
    """Every sentence in `DRn/SPEAKER` or `drn-speaker` folders below `root`, in any letter case, each once."""
    found: dict[tuple[str, str], dict[str, Path]] = defaultdict(dict)
    places: dict[str, tuple[str | None, str]] = {}
    documents: dict[str, Path] = {}
    visited = set()
    for name, folders, files in os.walk(root, followlinks=True):
        folder = Path(name)
        real = os.path.realpath(name)
        folders[:] = sorted(each for each in folders if each[0] != "." and each != "__MACOSX")
        if real in visited or len(folder.parts) - len(root.parts) > _DEPTH:
            folders.clear()
            continue
        visited.add(real)
        above = [part.lower() for part in (root.resolve() / folder.relative_to(root)).parts]
        speaker = _FOLDER.fullmatch(above[-1])
        region = speaker and (speaker[1] or (above[-2] if re.fullmatch(r"dr[1-8]", above[-2]) else None))
        for file in sorted(files):
            if speaker and region and (match := _FILE.fullmatch(file.lower())):
                found[speaker[2], match[1]].setdefault(match[2], folder / file)
                part = above[-2 if speaker[1] else -3]
                places.setdefault(speaker[2], (part if part in ("train", "test") else None, region))
            elif file.lower().endswith(".txt"):
                documents.setdefault(file.lower(), folder / file)
    return Tree([Sentence(*places[who], who, name, files) for (who, name), files in sorted(found.items())], documents)


def read_labels(path: Path) -> list[Interval]:
    """A .WRD or .PHN file in lower case and in its own order: times may overlap or be empty."""
    labels = []
    for number, line in numbered_lines(read_text(path)):
        fields = line.split()
        if len(fields) != 3 or not all(re.fullmatch(r"\d{1,15}", each) for each in fields[:2]):
            raise FeatlexError("expected two sample numbers and a label", path, number)
        if path.suffix.lower() == ".phn" and fields[2].lower() not in PHONES:
            hint = suggestion(fields[2].lower(), PHONES)
            raise FeatlexError(f"{fields[2]!r} is not a TIMIT phone{hint}", path, number)
        labels.append(Interval(int(fields[0]) / _RATE, int(fields[1]) / _RATE, fields[2].lower()))
    if not labels:
        raise FeatlexError("has no labels", path)
    return labels


def spoken_phones(labels: Sequence[Interval]) -> list[Interval]:
    """As CMUdict's phones, without pauses. A stop takes in its closure, and a vowel the glottal stop before it."""
    found: list[Interval] = []
    for before, each in zip([Interval(0, 0, "h#"), *labels], labels, strict=False):
        symbol = _DICTIONARY.get(each.label, each.label.removesuffix("cl"))
        released = before.label.endswith("cl") and before.label[0] == {"ch": "t", "jh": "d"}.get(each.label, each.label)
        if released or (before.label == "q" and each.label[0] in "aeiou"):
            each = each._replace(start=found.pop().start)
        if symbol:
            found.append(each._replace(label=symbol))
    return found
