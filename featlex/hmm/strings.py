"""Systems whose states depend on a whole string of phones, so that they can score a hypothesis but not search.

There are two: the articulatory states of Deng, Wu and Sameti, and their baseline of generalised triphones.
"""

from __future__ import annotations

from collections.abc import Container, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import pairwise
from operator import ne
from typing import NamedTuple

from featlex.hmm.phones import root_of
from featlex.hmm.topology import SILENCE
from featlex.phonology.articulation import LEFT_REACH, MAJOR, RIGHT_REACH, Articulation, Triplet, state_graph, triplets
from featlex.phonology.bundles import AHEAD, CARRIED, OPEN, TIERS, Bundle
from featlex.phonology.language import Language

PORTS = 3
EDGE, CENTRE, PAUSED = range(PORTS)
"""The ports, which are nodes that join one piece to the next: into its first states, into its centre, and into it
after a pause."""

# While a piece is built its states are numbered from 0, entry port p is `_ENTRY + p`, and exit port p is `_EXIT + p`.
_ENTRY = -PORTS
_EXIT = 1000
_PAUSE = "(sil)"

_Arcs = tuple[tuple[int, int], ...]


class Piece(NamedTuple):
    """A part of an utterance's graph.

    Its nodes are numbered in this order: the entry ports, the states, the exit ports. States of one depth are in
    parallel.
    """

    states: tuple[str, ...]
    depths: tuple[int, ...]
    arcs: _Arcs

    def without_unseen(self, seen: Container[str]) -> Piece:
        """The piece with only the states that training has `seen`.

        An unseen state is removed if a seen one is in parallel with it, and otherwise skipped (section 5). It is
        skipped too where removing it would cut a neighbour off.
        """
        kept = tuple([place for place, state in enumerate(self.states) if state in seen])
        if len(kept) == len(self.states):
            return self
        states = tuple([self.states[place] for place in kept])
        depths = tuple([self.depths[place] for place in kept])
        return Piece(states, depths, _arcs_among(kept, self.depths, self.arcs))


@lru_cache(maxsize=1 << 16)
def _arcs_among(kept: tuple[int, ...], depths: tuple[int, ...], whole: _Arcs) -> _Arcs:
    """The arcs of a piece that keeps only the states at these places."""
    seen_depths = {depths[place] for place in kept}
    arcs = set(whole)
    for place in sorted(set(range(len(depths))) - set(kept)):
        node = PORTS + place
        predecessors = {source for source, target in arcs if target == node}
        successors = {target for source, target in arcs if source == node}
        arcs = {arc for arc in arcs if node not in arc}
        with_way_out = {source for source, _ in arcs}
        with_way_in = {target for _, target in arcs}
        no_parallel = depths[place] not in seen_depths
        for source in predecessors:
            for target in successors:
                if no_parallel or source not in with_way_out or target not in with_way_in:
                    arcs.add((source, target))
    first_exit = PORTS + len(depths)
    nodes = [*range(PORTS), *(PORTS + place for place in kept), *range(first_exit, first_exit + PORTS)]
    return tuple(sorted((nodes.index(source), nodes.index(target)) for source, target in arcs))


class Window(NamedTuple):
    """A phone among its neighbours as far as a certain pause, and whether a pause may come on either side."""

    before: tuple[str, ...]
    phone: str
    after: tuple[str, ...]
    pauses: tuple[bool, bool]


def plain_piece(states: Sequence[str], *, optional: bool = False) -> Piece:
    """A chain of silence or noise states. An `optional` one may be skipped."""
    arcs = [(_ENTRY + EDGE, 0), (_ENTRY + PAUSED, 0)]
    arcs += pairwise([*range(len(states)), _EXIT + EDGE])
    if optional:
        arcs.append((_ENTRY + EDGE, _EXIT + EDGE))
    return _piece(states, range(len(states)), arcs, None)


def _piece(
    states: Sequence[str], depths: Sequence[int], arcs: Sequence[tuple[int, int]], pause_after: int | None
) -> Piece:
    """A piece from arcs whose ports count from `_ENTRY` and `_EXIT`. Silence may follow the state `pause_after`."""
    if pause_after is not None:
        count = len(SILENCE.states)
        silence = range(len(states), len(states) + count)
        arcs = [*arcs, *pairwise([pause_after, *silence, _EXIT + PAUSED])]
        states = [*states, *SILENCE.states]
        depths = [*depths, *range(-count, 0)]

    def node(number: int) -> int:
        if number < _EXIT:
            return PORTS + number
        return PORTS + len(states) + number - _EXIT

    distinct_arcs = dict.fromkeys((node(source), node(target)) for source, target in arcs)
    return Piece(tuple(states), tuple(depths), tuple(distinct_arcs))


@dataclass(frozen=True)
class Articulatory:
    """The system of articulatory states. A state has the name of its bundle."""

    language: Language
    rules: Articulation
    reach = LEFT_REACH, RIGHT_REACH

    def pieces(self, window: Window) -> list[Piece]:
        """A piece for each phase of the phone, since the paper's diphthongs and affricates are two sounds."""
        return list(_phases(self, window))

    def family(self, state: str) -> str:
        """The state's name without the values that it borrows from its neighbours."""
        cells = state.split()
        unborrowed = [OPEN if cell[0] in (AHEAD, CARRIED) else cell for cell in cells[:MAJOR]]
        return " ".join([*unborrowed, *cells[MAJOR:]])


@lru_cache(maxsize=1 << 17)
def _phases(units: Articulatory, window: Window) -> tuple[Piece, ...]:
    """Training asks for the same windows in every iteration."""
    phones = units.language.table.phones
    before = [phones[symbol] for symbol in window.before]
    phone = phones[window.phone]
    after = [phones[symbol] for symbol in window.after]
    like_previous_phone = bool(before) and before[-1].syllabic == phone.syllabic
    like_next_phone = bool(after) and after[0].syllabic == phone.syllabic
    last = len(phone.phases) - 1
    pieces = []
    for phase, triplet in enumerate(triplets(before, phone, after, units.rules)):
        like_before = phase > 0 or like_previous_phone
        like_after = phase < last or like_next_phone
        may_pause = phase == last and window.pauses[1]
        pieces.append(_articulatory(triplet, phone.syllabic, like_before, like_after, may_pause))
    return tuple(pieces)


@lru_cache(maxsize=1 << 17)
def _articulatory(triplet: Triplet, vowel: bool, like_before: bool, like_after: bool, may_pause: bool) -> Piece:
    """The piece of one sound. A neighbour is *like* it if both are vowels or both are consonants."""
    left, centre, right = triplet
    changes = tuple(map(ne, left, centre)), tuple(map(ne, right, centre))
    outline = _outline(*changes, vowel, like_before, like_after, may_pause)
    states = tuple([state.format(*triplet) for state in outline.states])
    return outline._replace(states=states)


@cache
def _outline(
    left: tuple[bool, ...], right: tuple[bool, ...], vowel: bool, like_before: bool, like_after: bool, may_pause: bool
) -> Piece:
    """The piece of every sound whose left and right states differ from its centre on these tiers. Its states are
    format strings, for a triplet to fill in.

    Between like sounds, a path has the transition of one or the other, but not both (the paper's step 4).
    """

    def fields(place: int, differs: Sequence[bool]) -> Bundle:
        return Bundle(*(f"{{{place if own else 1}.{tier}}}" for tier, own in zip(TIERS, differs, strict=True)))

    graph = state_graph(Triplet(fields(0, left), fields(1, left), fields(2, right)), vowel=vowel)
    arcs = list(graph.links)
    arcs += [(_ENTRY + EDGE, first) for first in graph.firsts]
    arcs.append((_ENTRY + PAUSED, graph.centre))
    if like_before:
        arcs.append((_ENTRY + CENTRE, graph.centre))
    if like_after:
        arcs.append((graph.centre, _EXIT + EDGE))
    exit_port = CENTRE if like_after else EDGE
    arcs += [(last, _EXIT + exit_port) for last in graph.lasts]
    pause_after = graph.centre if may_pause else None
    return _piece(list(map(str, graph.states)), graph.depths, arcs, pause_after)


@dataclass(frozen=True)
class GeneralisedTriphones:
    """The system of three-state phones whose contexts are phone classes.

    The first state depends on the class of the phone before, and the last on that of the phone after: `t/2/rhotic`.
    """

    language: Language
    rules: Articulation
    reach = 1, 1

    def pieces(self, window: Window) -> list[Piece]:
        left = self._context_class(window.before)
        right = self._context_class(window.after)
        return [_triphone(left, window.phone, right, *window.pauses)]

    def _context_class(self, neighbours: Sequence[str]) -> str:
        """The class of the one neighbour on a side. A phone in no class stands for itself."""
        if not neighbours:
            return _PAUSE
        return self.rules.contexts.get(neighbours[0], neighbours[0])

    def family(self, state: str) -> str:
        return root_of(state)


@lru_cache(maxsize=1 << 16)
def _triphone(left: str, phone: str, right: str, may_resume: bool, may_pause: bool) -> Piece:
    """Three states, with another first one if a pause may come before, and another last one if a pause may follow."""
    states = [f"{phone}/0/{left}", f"{phone}/1", f"{phone}/2/{right}"]
    arcs = [(_ENTRY + EDGE, 0), (0, 1), (1, 2), (2, _EXIT + EDGE)]
    if may_resume:
        arcs += pairwise([_ENTRY + PAUSED, len(states), 1])
        states.append(f"{phone}/0/{_PAUSE}")
    pause_after = None
    if may_pause:
        pause_after = len(states)
        arcs.append((1, pause_after))
        states.append(f"{phone}/2/{_PAUSE}")
    return _piece(states, range(len(states)), arcs, pause_after)


Strings = Articulatory | GeneralisedTriphones
