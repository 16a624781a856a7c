"""What the overlap model predicts for a phone of which only the neighbours are known (section 4.3).

A window has no word boundaries or stress, so it is read as the inside of an accented word in which the vowels that
can be reduced are unstressed. The grammar syllabifies it twice: as ending there, and as going on with a vowel.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache

from featlex.phonology.bundles import FeatureTable, Phone
from featlex.phonology.demisyllables import demisyllables
from featlex.phonology.language import Language
from featlex.phonology.operators import Direction, Operator
from featlex.phonology.overlap import SILENCE, UNKNOWN_NEIGHBOUR, Outcome, Spread, View, fire
from featlex.phonology.patterns import match_patterns, select_operators
from featlex.phonology.pronunciations import Pronunciation
from featlex.phonology.prosody import Word, mark_prosody
from featlex.phonology.syllables import Grammar, Parse, Shape, Shapes, plain_syllables

Neighbour = Phone | None
"""None is silence, which hides whatever is beyond it."""
Changes = frozenset[tuple[Spread, ...]]
"""The spreads over a phone in each way that it may be spoken."""

_Operators = tuple[Operator, ...]
_Case = tuple[tuple[_Operators, frozenset[View]], ...]
"""Under each reading, the centre's operators and what it may be shown."""


class Windows:
    """One scan over `far`, `near` and then the centre. `behind` is the centre's neighbour on the other side."""

    def __init__(self, language: Language, direction: Direction, complexity: int) -> None:
        self._language = language
        self._direction = direction
        self._complexity = complexity
        self._patterns = language.patterns[direction]
        phones = list(language.table.phones.values())
        self._vowel = min(phones, key=lambda phone: (not phone.syllabic, _reducible(phone)))
        # Most phones are alike to the grammar, and more still to the patterns, so one stands for its kind in each.
        parts = [part for each in self._patterns.patterns for part in (each.after, *each.constituents, each.before)]
        pattern_sets = {part.phones for part in parts if part}
        self._typical: dict[Neighbour, Neighbour] = {None: None}
        self._grammar = _by_category(language.grammar, language.table) if language.table.notation else language.grammar
        self._typical.update(_typical(phones, pattern_sets | _grammar_sets(self._grammar)).items())
        self._matched_as = _typical(phones, pattern_sets)
        self._readings = cache(self._read)
        self._operators = cache(self._select)
        self._shown = cache(self._show)
        self._views = cache(self._view)
        self._changes = cache(self._spread)
        self._cases = cache(self._group)

    def behind(self, centre: Phone, neighbours: Sequence[Neighbour]) -> list[list[Neighbour]]:
        """The neighbours, grouped as the centre's patterns see them from behind. Each group starts with its best
        example: a stressed vowel if it has one, since that leaves the centre free to join either syllable."""
        leftward = self._direction is Direction.LEFT
        conditions = []
        for pattern in self._patterns.patterns:
            parts = [part for part in (pattern.after, *pattern.constituents, pattern.before) if part is not None]
            parts = parts if leftward else parts[::-1]
            for place, part in enumerate(parts):
                if place and part.operators is not None and centre.symbol in part.phones:
                    conditions.append(parts[place - 1].phones)
        groups = defaultdict(list)
        for each in sorted(neighbours, key=lambda p: (p is None, not (p and p.syllabic), bool(p and _reducible(p)))):
            groups[tuple(each is not None and each.symbol in phones for phones in conditions)].append(each)
        return list(groups.values())

    def changes(self, behind: Neighbour, centre: Phone, neighbours: Sequence[Neighbour]) -> Iterator[Changes]:
        """The centre's changes, for each pair of near and far neighbour."""
        found = {pair: changes for changes, pairs in self.grouped(behind, centre, neighbours) for pair in pairs}
        return (found[pair] for pair in range(len(found)))

    def grouped(
        self, behind: Neighbour, centre: Phone, neighbours: Sequence[Neighbour]
    ) -> Iterator[tuple[Changes, Sequence[int]]]:
        """The changes, each with the numbers of some pairs that bring it about."""
        for case, pairs in self._cases(self._typical[behind], self._typical[centre], tuple(neighbours)).items():
            yield self._changes(centre, case), pairs

    def _group(self, behind: Neighbour, centre: Neighbour, neighbours: Sequence[Neighbour]) -> dict[_Case, list[int]]:
        typical = self._typical
        cases = defaultdict(list)
        pairs = ((near, far if near else None) for near in neighbours for far in neighbours)
        for number, (near, far) in enumerate(pairs):
            readings = self._readings(behind, centre, typical[near], typical[far])
            cases[tuple([(own, self._views(near, far, *rest)) for own, *rest in readings])].append(number)
        return cases

    def _view(self, near: Neighbour, far: Neighbour, nearer: _Operators, farther: _Operators) -> frozenset[View]:
        return self._shown(near, nearer, self._shown(far, farther, frozenset([UNKNOWN_NEIGHBOUR])))

    def _read(self, *window: Neighbour) -> set[tuple[_Operators, ...]]:
        """The operators of the centre, the near and the far neighbour under each reading."""
        behind = window[0]
        far = window[-1]
        known = [phone for phone in window[1:] if phone is not None]
        before = [] if behind is None else [behind] if behind.syllabic else [self._vowel, behind]
        readings = set()
        step = 1 if self._direction is Direction.LEFT else -1
        for beyond in [[]] if far is None or far.syllabic else [[], [self._vowel]]:
            phones = (*before, *known, *beyond)[::step]
            shape = *plain_syllables(phones, self._grammar), (behind is None, far is None)[::step]
            operators = self._operators(tuple([self._matched_as[phone] for phone in phones]), *shape)[::step]
            readings.add((*operators[len(before) :][: len(known)], (), ())[:3])
        return readings

    def _select(
        self, phones: tuple[Phone, ...], nuclei: tuple[int, ...], breaks: tuple[int, ...], pauses: tuple[bool, bool]
    ) -> list[_Operators]:
        stress = tuple(int(not _reducible(phone)) if phone.syllabic else None for phone in phones)
        word = Word("", Parse(Pronunciation(phones, stress, breaks), nuclei, (), False), accented=True)
        segments = list(mark_prosody([word], self._language.table, utterance=False))
        for place, mark, pause in zip((0, -1), ("ub", "ue"), pauses, strict=True):
            if pause:
                segments[place] = replace(segments[place], marks=segments[place].marks | {mark})
        matches = match_patterns(segments, demisyllables(segments), self._patterns)
        return [select_operators(found, self._patterns).operators for found in matches]

    def _show(self, phone: Neighbour, operators: _Operators, views: frozenset[View]) -> frozenset[View]:
        return frozenset([each.shown for each in self._fire(phone, operators, views)] if phone else [SILENCE])

    def _spread(self, phone: Phone, cases: _Case) -> Changes:
        return frozenset(outcome.spreads for case in cases for outcome in self._fire(phone, *case))

    def _fire(self, phone: Phone, operators: _Operators, views: frozenset[View]) -> list[Outcome]:
        spoken = self._language.table.phones[phone.unstressed or phone.symbol]
        rest = self._direction, self._language.possibilities, self._complexity
        return [outcome for view in views for outcome in fire(spoken, operators, view, *rest)]


def _by_category(grammar: Grammar, table: FeatureTable) -> Grammar:
    """A grammar that lists a dictionary's clusters tells all consonants apart. This has the like of each instead."""

    @cache
    def widened(place: frozenset[str]) -> frozenset[str]:
        return place.union(*(table.classes[table.phones[symbol].category] for symbol in place))

    def shapes(listed: Iterable[Shape]) -> Shapes:
        return Shapes(dict.fromkeys(tuple(map(widened, shape)) for shape in listed))

    initial = set(grammar.initial_only)
    onsets = shapes(shape for shape in grammar.onsets if shape not in initial)
    singles = Shapes(shape for shape in grammar.initial_only if len(shape) == 1)
    return replace(grammar, onsets=onsets, codas=shapes(grammar.codas), initial_only=singles)


def _grammar_sets(grammar: Grammar) -> set[frozenset[str]]:
    shapes = [*grammar.onsets, *grammar.codas, *grammar.inflections, *grammar.resyllabified, *grammar.never_onsets]
    shapes += grammar.initial_only
    shapes += [shape for rule in grammar.medial for shape in rule.shapes]
    return {place for shape in shapes for place in shape}


def _typical(phones: Sequence[Phone], sets: Collection[frozenset[str]]) -> dict[Phone, Phone]:
    """For each phone, the first that is in the same sets and is as sonorous and as reducible."""
    first: dict[object, Phone] = {}
    kinds = ((each.syllabic, each.sonority, _reducible(each), *(each.symbol in s for s in sets)) for each in phones)
    return {phone: first.setdefault(kind, phone) for phone, kind in zip(phones, kinds, strict=True)}


def _reducible(phone: Phone) -> bool:
    return phone.reduced or phone.unstressed is not None
