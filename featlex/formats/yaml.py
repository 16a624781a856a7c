"""YAML whose every value knows its file and line, so that errors can name them.

Scalars stay text until asked for as something else: the words `on` and `no` and the phone `y` are not booleans.
"""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from featlex.errors import FeatlexError, suggestion
from featlex.files.reading import check_version

_Loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_MAX_DEPTH = 20
_TYPED = str.maketrans("\u00a0\u2007\u202f\u3000\u2212", "    -")
"""Spaces that a web page or an input method leaves, and the minus sign."""
_QUOTES = "\"'\u201c\u201d\u2018\u2019"
_TAB_INDENT = re.compile(r"(?m)^ *\t[ \t]*(?=[^\s#])")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([, ]\d{3})+")


def _line(mark: Any) -> int | None:
    return None if mark is None else int(mark.line) + 1


@dataclass(frozen=True)
class Node:
    raw: yaml.Node
    path: Path | str

    @property
    def line(self) -> int | None:
        return _line(self.raw.start_mark)

    def error(self, cause: str) -> FeatlexError:
        return FeatlexError(cause, self.path, self.line)

    def text(self) -> str:
        if not isinstance(self.raw, yaml.ScalarNode):
            raise self.error("expected one value here, not a list or mapping (text that starts with '[' needs quotes)")
        return str(self.raw.value)

    def choice(self, choices: Collection[str], what: str) -> str:
        """Where no choice is spelt exactly so, letter case, hyphens and a full stop at the end are passed over."""
        if self.text() in choices:
            return self.text()
        alike = {each for each in choices if _loosely(each) == _loosely(self.text())}
        if len(alike) != 1:
            raise self.error(f"unknown {what} {self.text()!r}{suggestion(self.text(), choices)}")
        return alike.pop()

    def number(self) -> float:
        """The value as a number, which may have a decimal comma."""
        text = _loosely(self.text(), "-")
        if _GROUPED.fullmatch(text) and "," in text:
            raise self.error(f"the comma in {text!r} may mark thousands or a fraction: leave it out, or write a point")
        try:
            value = float(text.replace(" ", "") if _GROUPED.fullmatch(text) else text.replace(",", "."))
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise self.error(f"expected a number, not {self.text()!r}")
        return value

    def integer(self) -> int:
        """The value as a whole number, whose digits may be in groups of three."""
        if _GROUPED.fullmatch(self.text()):
            return int(re.sub("[, ]", "", self.text()))
        if not self.number().is_integer():
            raise self.error(f"expected a whole number, not {self.text()!r}")
        return int(self.number())

    def flag(self) -> bool:
        meanings = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
        if _loosely(self.text()) not in meanings:
            raise self.error(f"expected true or false, not {self.text()!r}")
        return meanings[_loosely(self.text())]

    def _is_blank(self) -> bool:
        return isinstance(self.raw, yaml.ScalarNode) and not self.raw.value

    def items(self) -> list[Node]:
        if not isinstance(self.raw, yaml.SequenceNode) and not self._is_blank():
            raise self.error("expected a list here")
        return [Node(item, self.path) for item in self.raw.value]

    def pairs(self) -> list[tuple[Node, Node]]:
        if not isinstance(self.raw, yaml.MappingNode) and not self._is_blank():
            raise self.error("expected 'key: value' entries here, with a space after each colon")
        pairs = [(Node(key, self.path), Node(value, self.path)) for key, value in self.raw.value]
        seen = set()
        for key, _ in pairs:
            if key.text() in seen:
                raise key.error(f"{key.text()!r} is given twice")
            seen.add(key.text())
        return pairs

    def fields(self, required: Collection[str] = (), optional: Collection[str] = ()) -> dict[str, Node]:
        """A mapping's entries. A key that is neither required nor optional is an error."""
        found = {}
        for key, value in self.pairs():
            if (name := key.choice([*required, *optional], "key")) in found:
                raise key.error(f"{name!r} is given twice")
            found[name] = value
        for name in required:
            if name not in found:
                raise self.error(f"the key {name!r} is missing")
        return found


def _loosely(text: str, hyphen: str = "_") -> str:
    return unicodedata.normalize("NFKC", text).strip(_QUOTES).casefold().removesuffix(".").replace("-", hyphen)


def _untabbed(text: str) -> str:
    """YAML forbids tabs in indentation. They are taken for steps of the size that the file's spaces make."""
    step = min((len(each) for each in re.findall(r"(?m)^ +(?=[^\s#])", text)), default=2)
    return _TAB_INDENT.sub(lambda indent: indent[0].expandtabs(step), text)


def parse_document(
    text: str, path: Path | str, version: int, required: Collection[str] = (), optional: Collection[str] = ()
) -> dict[str, Node]:
    """The top-level entries of a file. One without a `version` is taken to be version 1."""
    text = _untabbed(text.translate(_TYPED))
    try:
        depth = 0
        for event in yaml.parse(text, Loader=_Loader):
            depth += isinstance(event, yaml.CollectionStartEvent) - isinstance(event, yaml.CollectionEndEvent)
            if depth > _MAX_DEPTH:
                raise FeatlexError(f"is nested more than {_MAX_DEPTH} deep", path, _line(event.start_mark))
        root = Node(yaml.compose(text, Loader=_Loader) or yaml.MappingNode("", []), path)
    except yaml.YAMLError as error:
        cause = getattr(error, "problem", None) or "it holds a character that YAML forbids"
        raise FeatlexError(f"is not valid YAML: {cause}", path, _line(getattr(error, "problem_mark", None))) from None
    # The version comes first: a newer file's unknown keys are not its author's mistake.
    for key, value in root.pairs():
        if _loosely(key.text()) == "version":
            check_version(value.integer(), version, path, value.line)
    return root.fields(required, [*optional, "version"])
