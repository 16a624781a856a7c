"""Renaming and dropping tokens before they are compared."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from featlex.errors import FeatlexError
from featlex.formats.files import numbered_lines, read_text
from featlex.formats.timit import FOLDINGS

_DROPPED = "???"


@dataclass(frozen=True)
class Folding:
    """`steps` apply in order. None drops a token. Repeats are not merged."""

    steps: Sequence[Mapping[str, str | None]] = ()
    ignore_case: bool = False

    def __call__(self, tokens: Iterable[str]) -> list[str]:
        folded = [token.casefold() for token in tokens] if self.ignore_case else list(tokens)
        for step in self.steps:
            folded = [new for token in folded if (new := step.get(token, token)) is not None]
        return folded


def make_folding(sources: Iterable[str], ignored: Iterable[str] = (), *, ignore_case: bool = False) -> Folding:
    """Each of `sources` is the name of a built-in folding, or a file. The `ignored` tokens go before and after."""
    dropped: dict[str, str | None] = dict.fromkeys(ignored)
    steps = [dropped, *(FOLDINGS.get(source) or _read(Path(source)) for source in sources), dropped]
    if ignore_case:
        steps = [{old.casefold(): new and new.casefold() for old, new in step.items()} for step in steps]
    return Folding([step for step in steps if step], ignore_case)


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
