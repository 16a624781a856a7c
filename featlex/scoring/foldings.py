"""Normalising, renaming and dropping tokens before they are compared."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from featlex.errors import FeatlexError
from featlex.files.reading import numbered_lines, read_text
from featlex.formats.arpa import SENTENCE_MARKS
from featlex.formats.nist import Alternatives, Item, OptionalToken
from featlex.formats.timit import FOLDINGS

_DROPPED = "???"
_ACCENT = re.compile(
    "(?!(?<=[\u0418\u0438])\u0306)[\u0300-\u036f\u1dc0-\u1dff\u0591-\u05bd\u05c1\u05c2\u064b-\u0652\u0670]"
)
"""Accents, and the vowel points that Hebrew and Arabic may omit. Other marks make letters: the vowel signs of India and
Thailand, the voicing of kana, and the breve of Cyrillic's short i."""
_TURKIC = str.maketrans("I\u0130", "\u0131i")


def _without_punctuation(token: str) -> str:
    return "".join(char for char in token if unicodedata.category(char)[0] != "P")


def _without_accents(token: str) -> str:
    return unicodedata.normalize("NFC", _ACCENT.sub("", unicodedata.normalize("NFD", token)))


def is_turkic(text: str) -> bool:
    """Whether its i is so often dotless, or a dotted capital, that I must be the capital of the dotless one."""
    return 5 * (text.count("\u0131") + text.count("\u0130")) > text.count("i") + text.count("I")


NORMALISATIONS: dict[str, Callable[[str], str]] = {
    "width": lambda token: unicodedata.normalize("NFKC", token),
    "noises": lambda token: re.sub(r"^(\[.*\]|<.*>)$", "", token),
    "hyphens": lambda token: re.sub("[-\u2010-\u2015]", " ", token),
    "punctuation": _without_punctuation,
    "accents": _without_accents,
    "case": lambda token: token.replace("\u0130", "i").casefold(),
}
"""The normalisations apply in this order."""


@dataclass(frozen=True)
class Folding:
    """`steps` apply in order, after the normalisations. None drops a token. Repeats are not merged."""

    steps: Sequence[Mapping[str, str | None]] = ()
    normalisations: Sequence[str] = ()
    ignored: Collection[str] = SENTENCE_MARKS
    """Tokens that are dropped as they are written, too."""
    turkic: bool = False

    def __call__(self, tokens: Iterable[str]) -> list[str]:
        folded = [token for token in tokens if token not in self.ignored]
        if self.turkic and "case" in self.normalisations:
            folded = [token.translate(_TURKIC) for token in folded]
        for name in self.normalisations:
            folded = [part for token in folded for part in NORMALISATIONS[name](token).split()]
        for step in self.steps:
            folded = [new for token in folded if (new := step.get(token, token)) is not None]
        return folded

    def items(self, reference: Iterable[Item]) -> list[Item]:
        """Fold a reference that may have optional tokens and alternatives."""
        folded: list[Item] = []
        for item in reference:
            if isinstance(item, Alternatives):
                folded.append(Alternatives([self.items(branch) for branch in item.branches]))
            else:
                folded += map(OptionalToken if isinstance(item, OptionalToken) else str, self([item]))
        return folded


def make_folding(sources: Iterable[str], ignored: Iterable[str] = (), normalisations: Collection[str] = ()) -> Folding:
    """Each of `sources` is the name of a built-in folding, or a file. The `ignored` tokens go before and after."""
    dropped: dict[str, str | None] = dict.fromkeys([*ignored, *SENTENCE_MARKS])
    steps = [dropped, *(FOLDINGS.get(source) or _read(Path(source)) for source in sources), dropped]
    if "case" in normalisations:
        steps = [{old.casefold(): new and new.casefold() for old, new in step.items()} for step in steps]
    return Folding(steps, [name for name in NORMALISATIONS if name in normalisations], set(dropped))


def _read(path: Path) -> dict[str, str | None]:
    """Lines of `old new`. A token alone is dropped, and of more columns the last counts, as in Kaldi's 60-48-39 map,
    whose middle column is folded too."""
    if not path.is_file():
        raise FeatlexError(f"is neither a file nor one of the foldings {', '.join(FOLDINGS)}", path)
    mapping: dict[str, str | None] = {}
    for number, line in numbered_lines(read_text(path)):
        if line.split()[0] == "#":
            continue
        *olds, new = line.split() if len(line.split()) > 1 else (line, _DROPPED)
        folded = None if new == _DROPPED else new
        for old in olds:
            if mapping.setdefault(old, folded) != folded:
                raise FeatlexError(f"{old!r} is already folded to {mapping[old] or 'nothing'}", path, number)
    if not mapping:
        raise FeatlexError("has no lines of `old new`", path)
    return mapping
