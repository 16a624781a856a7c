"""Overlapping patterns: which operators each part of a demi-syllable is given (section 3.2)."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

from featlex.phonology.bundles import FeatureTable, PhonologyError
from featlex.phonology.demisyllables import DemiSyllable
from featlex.phonology.operators import Operator
from featlex.phonology.prosody import MARKS, Segment


@dataclass(frozen=True, eq=False)
class Constituent:
    """One bracket of a pattern. With `operators` None, it is only a condition."""

    phones: frozenset[str]
    required: frozenset[str]
    forbidden: frozenset[str]
    operators: tuple[Operator, ...] | None

    def accepts(self, symbol: str, marks: frozenset[str]) -> bool:
        return symbol in self.phones and self.required <= marks and not self.forbidden & marks


@dataclass(frozen=True, eq=False)
class Pattern:
    name: str
    example: str
    constituents: tuple[Constituent | None, ...]
    """None stands for `...`: any number of segments."""
    after: Constituent | None = None
    before: Constituent | None = None
    adds: bool = False
    """Whether its operators join those of more general patterns, instead of standing in for them."""

    @property
    def specificity(self) -> tuple[int, int, int]:
        """More brackets, then more marks, then narrower classes."""
        parts = [part for part in (*self.constituents, self.after, self.before) if part is not None]
        marks = sum(len(part.required) + len(part.forbidden) for part in parts)
        return len(parts), marks, -sum(len(part.phones) for part in parts)


@dataclass(frozen=True, eq=False)
class PatternSet:
    """The patterns for one scan, most specific first."""

    patterns: tuple[Pattern, ...]

    @classmethod
    def ranked(cls, patterns: Sequence[Pattern]) -> PatternSet:
        return cls(tuple(sorted(patterns, key=lambda pattern: pattern.specificity, reverse=True)))


@dataclass(frozen=True, slots=True, eq=False)
class Selection:
    """What the patterns give one segment: its operators, most specific first."""

    patterns: tuple[Pattern, ...]
    operators: tuple[Operator, ...]


_Match = tuple[int, int]
"""A pattern's rank, and the place in it of the constituent that matched."""

_Accepted = frozenset[Constituent]
"""The constituents that accept a segment. Most segments are alike in that, so their matches can be cached."""


def match_patterns(
    segments: Sequence[Segment], halves: Sequence[DemiSyllable], patterns: PatternSet
) -> list[tuple[_Match, ...]]:
    """For each segment, the patterns that speak of it. A nucleus gathers those of both its demi-syllables."""
    nothing = _Accepted()
    seen = [_accepted(segment.symbol, segment.marks, patterns) for segment in segments]
    inside, after, before = zip((nothing,) * 3, *seen, (nothing,) * 3, strict=True)
    matches: list[tuple[_Match, ...]] = [()] * len(segments)
    for half in halves:
        end = half.start + len(half.segments) + 1
        window = after[half.start], inside[half.start + 1 : end], before[end]
        for index, found in enumerate(_match_half(*window, patterns), half.start):
            matches[index] += found
    return matches


@lru_cache(maxsize=1 << 14)
def select_operators(matches: tuple[_Match, ...], patterns: PatternSet) -> Selection:
    """The operators of the most specific matching pattern, and of any that only add theirs."""
    chosen: dict[Pattern, tuple[Operator, ...]] = {}
    decided = False
    for rank, place in sorted(matches):
        pattern = patterns.patterns[rank]
        constituent = pattern.constituents[place]
        if (pattern.adds or not decided) and constituent is not None:
            chosen.setdefault(pattern, constituent.operators or ())
            decided |= not pattern.adds
    operators = dict.fromkeys(operator for group in chosen.values() for operator in group)
    return Selection(tuple(chosen), tuple(sorted(operators, key=lambda operator: operator.specificity, reverse=True)))


@lru_cache(maxsize=1 << 14)
def _accepted(symbol: str, marks: frozenset[str], patterns: PatternSet) -> tuple[_Accepted, ...]:
    """The constituents that a segment fits: inside patterns, as `after` conditions, and as `before` conditions."""
    inside = [part for pattern in patterns.patterns for part in pattern.constituents]
    groups = inside, [each.after for each in patterns.patterns], [each.before for each in patterns.patterns]
    return tuple(frozenset(part for part in parts if part and part.accepts(symbol, marks)) for parts in groups)


@lru_cache(maxsize=1 << 17)
def _match_half(
    after: _Accepted, tokens: tuple[_Accepted, ...], before: _Accepted, patterns: PatternSet
) -> tuple[tuple[_Match, ...], ...]:
    """`tokens` are a demi-syllable, between its two neighbours."""
    found: list[list[_Match]] = [[] for _ in tokens]
    for rank, index, place in _placements(tokens, patterns):
        pattern = patterns.patterns[rank]
        if (pattern.after is None or pattern.after in after) and (pattern.before is None or pattern.before in before):
            found[index].append((rank, place))
    return tuple(map(tuple, found))


@lru_cache(maxsize=1 << 16)
def _placements(tokens: tuple[_Accepted, ...], patterns: PatternSet) -> list[tuple[int, int, int]]:
    """(pattern, segment, constituent) for every way that a pattern lies over the demi-syllable."""

    def lay(parts: tuple[Constituent | None, ...], place: int, index: int) -> Iterator[list[tuple[int, int]]]:
        if place == len(parts):
            if index == len(tokens):
                yield []
        elif (part := parts[place]) is None:
            for resume in range(index, len(tokens) + 1):
                yield from lay(parts, place + 1, resume)
        elif index < len(tokens) and part in tokens[index]:
            for rest in lay(parts, place + 1, index + 1):
                yield rest if part.operators is None else [(index, place), *rest]

    return [
        (rank, index, place)
        for rank, pattern in enumerate(patterns.patterns)
        for laid in lay(pattern.constituents, 0, 0)
        for index, place in laid
    ]


_PIECE = re.compile(r"\s*(?:(\.\.\.)|\[\s*([^\s()\[\]]+)\s*(?:\(([^()]*)\))?([^()\[\]]*)\])\s*")


def parse_constituents(
    text: str, table: FeatureTable, operators: Mapping[str, Sequence[Operator]]
) -> tuple[Constituent | None, ...]:
    """Read the paper's notation, such as `[FRI2 ons] [STP2 (Op2, Op125@15) ons] ...`."""
    parts: list[Constituent | None] = []
    position = 0
    while position < len(text) or not parts:
        match = _PIECE.match(text, position)
        if not match:
            raise PhonologyError(f"expected '[class (operators) marks]' or '...' at {text[position:]!r}")
        position = match.end()
        if match[1]:
            parts.append(None)
            continue
        names = (match[3] or "").replace(",", " ").split()
        for name in names:
            if name not in operators:
                raise PhonologyError(f"{name!r} is no operator or set of operators")
        marks = match[4].split()
        for mark in marks:
            if mark.removeprefix("!") not in MARKS:
                raise PhonologyError(f"{mark!r} is not one of the marks {', '.join(MARKS)}")
        parts.append(
            Constituent(
                table.members(match[2]),
                frozenset(mark for mark in marks if mark[0] != "!"),
                frozenset(mark[1:] for mark in marks if mark[0] == "!"),
                None if match[3] is None else tuple(operator for name in names for operator in operators[name]),
            )
        )
    return tuple(parts)
