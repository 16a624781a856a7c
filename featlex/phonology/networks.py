"""From words to their network of feature bundles: the six steps of section 4.1."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from featlex.phonology.demisyllables import DemiSyllable, demisyllables
from featlex.phonology.language import Language
from featlex.phonology.merging import Arc, State, merge
from featlex.phonology.operators import Direction
from featlex.phonology.overlap import SILENCE, UNKNOWN_NEIGHBOUR, Outcome, scan
from featlex.phonology.patterns import Selection, match_patterns, select_operators
from featlex.phonology.prosody import Segment, Word, mark_prosody
from featlex.phonology.rates import Scan, narrowed, segment_costs, stresses

DEFAULT_COMPLEXITY = 1


@dataclass(frozen=True)
class Derivation:
    """What one scan did to each segment."""

    selections: Sequence[Selection]
    outcomes: Sequence[tuple[Outcome, ...]]


@dataclass(frozen=True, repr=False)
class Network:
    """The bundle sequences that some words may be spoken with.

    Every arc runs from a lower-numbered state to a higher one. A state names its segment, and a segment its
    word and syllable, so the network can be cut at any phone or word boundary.
    """

    words: tuple[Word, ...]
    segments: tuple[Segment, ...]
    demisyllables: tuple[DemiSyllable, ...]
    states: tuple[State, ...]
    arcs: tuple[Arc, ...]
    derivations: Mapping[Direction, Derivation] = field(compare=False)
    costs: tuple[float, ...] = ()
    """The arcs' costs, as natural logs, if the language has rates."""

    def scans(self, segment: int) -> tuple[Scan, Scan]:
        leftward, rightward = (self.derivations[direction] for direction in Direction)
        return (leftward.selections[segment], leftward.outcomes[segment]), (
            rightward.selections[segment],
            rightward.outcomes[segment],
        )

    def successors(self) -> dict[int | None, list[int | None]]:
        """Where each state leads without a skip. None is the start as a key and the end as a value."""
        following = defaultdict(list)
        for arc in self.arcs:
            if not arc.skipped:
                following[arc.source].append(arc.target)
        return dict(following)

    def paths(self) -> Iterator[tuple[State, ...]]:
        """Each way through that skips nothing. Their number grows exponentially with the words."""
        following = self.successors()
        pending: list[tuple[int | None, tuple[State, ...]]] = [(first, ()) for first in following[None]]
        while pending:
            state, path = pending.pop()
            if state is None:
                yield path
            else:
                pending += [(later, (*path, self.states[state])) for later in following[state]]

    def __repr__(self) -> str:
        return f"<Network of {' '.join(word.spelling for word in self.words)!r}: {len(self.states)} states>"


def build_network(
    words: Sequence[Word], language: Language, complexity: int = DEFAULT_COMPLEXITY, *, utterance: bool = True
) -> Network:
    """The network of an `utterance` between silences, or else of words whose neighbours are unknown."""
    segments = mark_prosody(words, language.table, utterance=utterance)
    halves = demisyllables(segments)
    edge = SILENCE if utterance else UNKNOWN_NEIGHBOUR
    derivations = {}
    for direction, patterns in language.patterns.items():
        selections = [select_operators(found, patterns) for found in match_patterns(segments, halves, patterns)]
        if language.rates.table:
            selections = [narrowed(*pair, language.rates) for pair in zip(selections, stresses(segments), strict=True)]
        outcomes = scan(segments, selections, direction, language.possibilities, complexity, edge)
        derivations[direction] = Derivation(selections, outcomes)
    leftward = derivations[Direction.LEFT].outcomes
    rightward = derivations[Direction.RIGHT].outcomes
    states, arcs = merge(segments, leftward, rightward, language.possibilities.exclusive)
    network = Network(tuple(words), segments, halves, states, arcs, derivations)
    return replace(network, costs=_costs(network, language)) if language.rates.table else network


def _costs(network: Network, language: Language) -> tuple[float, ...]:
    tables = [
        segment_costs(segment.phone, network.scans(index), stress, language.rates, language.possibilities.exclusive)
        for index, (segment, stress) in enumerate(zip(network.segments, stresses(network.segments), strict=True))
    ]
    costs = []
    for arc in network.arcs:
        source, target = (None if end is None else network.states[end] for end in arc[:2])
        if source and target and source.segment == target.segment:
            costs.append(tables[source.segment].of(source.bundle, target.bundle))
        else:
            leaving = tables[source.segment].of(source.bundle, None) if source else 0.0
            costs.append(leaving + (tables[target.segment].of(None, target.bundle) if target else 0.0))
    return tuple(round(cost, 3) for cost in costs)
