"""Systems whose states depend on a whole string of phones, so that they can score a hypothesis but not search: the
articulatory states of Deng, Wu and Sameti, and their baseline of generalised triphones."""

from __future__ import annotations

from collections.abc import Container, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from featlex.hmm.phones import root_of
from featlex.hmm.topology import SILENCE
from featlex.phonology.articulation import LEFT_REACH, MAJOR, RIGHT_REACH, Articulation, Triplet, state_graph, triplets
from featlex.phonology.bundles import AHEAD, CARRIED, OPEN
from featlex.phonology.language import Language

PORTS = 3
EDGE, CENTRE, PAUSED = range(PORTS)
"""The ways from one piece to the next: into its first states, into its centre, and into it after a pause."""

_AFTER = 1000
_PAUSE = "(sil)"


class Piece(NamedTuple):
    """A part of an utterance's graph. Its nodes are the ports before it, its states, and the ports after it, in that
    order. States of one depth are in parallel."""

    states: tuple[str, ...]
    depths: tuple[int, ...]
    arcs: tuple[tuple[int, int], ...]

    def without_unseen(self, seen: Container[str]) -> Piece:
        """An unseen state is removed if a seen one is in parallel with it, and otherwise skipped (section 5). It is
        skipped too where removing it would cut a neighbour off."""
        kept = [n for n, state in enumerate(self.states) if state in seen]
        arcs = set(self.arcs)
        filled = {self.depths[n] for n in kept}
        for place in sorted(set(range(len(self.states))) - set(kept)):
            before = {a for a, b in arcs if b == PORTS + place}
            after = {b for a, b in arcs if a == PORTS + place}
            arcs = {arc for arc in arcs if PORTS + place not in arc}
            leaving = {a for a, _ in arcs}
            arriving = {b for _, b in arcs}
            alone = self.depths[place] not in filled
            arcs |= {(a, b) for a in before for b in after if alone or a not in leaving or b not in arriving}
        nodes = [*range(PORTS), *(PORTS + n for n in kept), *range(end := PORTS + len(self.states), end + PORTS)]
        renumbered = tuple(sorted((nodes.index(a), nodes.index(b)) for a, b in arcs))
        return Piece(tuple(self.states[n] for n in kept), tuple(self.depths[n] for n in kept), renumbered)


class Window(NamedTuple):
    """A phone among its neighbours as far as a certain pause, and whether a pause may come on either side."""

    before: tuple[str, ...]
    phone: str
    after: tuple[str, ...]
    pauses: tuple[bool, bool]


def plain_piece(states: Sequence[str], *, optional: bool = False) -> Piece:
    """A chain of silence or noise."""
    arcs = [(EDGE - PORTS, 0), (PAUSED - PORTS, 0), *pairwise([*range(len(states)), _AFTER + EDGE])]
    return _piece(states, range(len(states)), arcs + [(EDGE - PORTS, _AFTER + EDGE)] * optional, None)


def _piece(states: Sequence[str], depths: Sequence[int], arcs: Sequence[tuple[int, int]], pausing: int | None) -> Piece:
    """`arcs` number the states from 0, port p before them as p - PORTS, and port p after them as `_AFTER + p`.
    Silence may follow the state `pausing`."""
    if pausing is not None:
        count = len(SILENCE.states)
        arcs = [*arcs, *pairwise([pausing, *range(len(states), len(states) + count), _AFTER + PAUSED])]
        states = [*states, *SILENCE.states]
        depths = [*depths, *range(-count, 0)]
    nodes = ([PORTS + (n if n < _AFTER else n - _AFTER + len(states)) for n in arc] for arc in arcs)
    return Piece(tuple(states), tuple(depths), tuple(dict.fromkeys((a, b) for a, b in nodes)))


@dataclass(frozen=True)
class Articulatory:
    """A state is named as a bundle is."""

    language: Language
    rules: Articulation
    reach = LEFT_REACH, RIGHT_REACH

    def pieces(self, window: Window) -> list[Piece]:
        """One for each phase, since the paper's diphthongs and affricates are two sounds."""
        phones = self.language.table.phones
        before = [phones[s] for s in window.before]
        phone = phones[window.phone]
        after = [phones[s] for s in window.after]
        alike = [bool(side) and side[0].syllabic == phone.syllabic for side in (before[::-1], after)]
        last = len(phone.phases) - 1
        return [
            _articulatory(each, phone.syllabic, n > 0 or alike[0], n < last or alike[1], n == last and window.pauses[1])
            for n, each in enumerate(triplets(before, phone, after, self.rules))
        ]

    def family(self, state: str) -> str:
        """What is left without the borrowed values."""
        cells = state.split()
        return " ".join([*(OPEN if each[0] in (AHEAD, CARRIED) else each for each in cells[:MAJOR]), *cells[MAJOR:]])


@lru_cache(maxsize=1 << 17)
def _articulatory(triplet: Triplet, vowel: bool, like_before: bool, like_after: bool, may_pause: bool) -> Piece:
    """Step 4: between two vowels or two consonants, a path has the transition of one or the other, but not both."""
    graph = state_graph(triplet, vowel=vowel)
    arcs = [*graph.links, *((EDGE - PORTS, n) for n in graph.firsts), (PAUSED - PORTS, graph.centre)]
    arcs += [(CENTRE - PORTS, graph.centre)] * like_before + [(graph.centre, _AFTER + EDGE)] * like_after
    arcs += [(n, _AFTER + (CENTRE if like_after else EDGE)) for n in graph.lasts]
    return _piece(list(map(str, graph.states)), graph.depths, arcs, graph.centre if may_pause else None)


@dataclass(frozen=True)
class GeneralisedTriphones:
    """The first state knows the class of the phone before, and the last that of the phone after: `t/2/rhotic`."""

    language: Language
    rules: Articulation
    reach = 1, 1

    def pieces(self, window: Window) -> list[Piece]:
        left, right = (
            self.rules.contexts.get(*each[:1], *each[:1]) if each else _PAUSE for each in (window.before, window.after)
        )
        return [_triphone(left, window.phone, right, *window.pauses)]

    def family(self, state: str) -> str:
        return root_of(state)


@lru_cache(maxsize=1 << 16)
def _triphone(left: str, phone: str, right: str, may_resume: bool, may_pause: bool) -> Piece:
    states = [f"{phone}/0/{left}", f"{phone}/1", f"{phone}/2/{right}"]
    arcs = [(EDGE - PORTS, 0), (0, 1), (1, 2)]
    arcs.append((2, _AFTER + EDGE))
    if may_resume:
        arcs += pairwise([PAUSED - PORTS, len(states), 1])
        states.append(f"{phone}/0/{_PAUSE}")
    if may_pause:
        arcs.append((1, len(states)))
        states.append(f"{phone}/2/{_PAUSE}")
    return _piece(states, range(len(states)), arcs, len(states) - 1 if may_pause else None)


Strings = Articulatory | GeneralisedTriphones
