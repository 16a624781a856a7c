"""The articulatory states of Deng, Wu and Sameti, "Improved Speech Modeling and Recognition Using Multi-Dimensional
Articulatory States as Primitive Speech Units" (section 3, steps 1 to 3).

A state is a bundle with one value a tier. On the three major tiers a value says which side it comes from.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise, product
from typing import NamedTuple

from featlex.phonology.bundles import AHEAD, CARRIED, OPEN, TIERS, Bundle, Phone

LEFT_REACH = 3
RIGHT_REACH = 4
MAJOR = 3
"""The first so many tiers may be underspecified. On the others, `0` is a value: the raised velum."""
OWN_TIERS = "own"


@dataclass(frozen=True, eq=False)
class Articulation:
    prohibited: Mapping[str, tuple[frozenset[str], frozenset[str]]]
    """For a phone, the tiers that nothing spreads onto from its left and from its right."""
    contexts: Mapping[str, str]
    """A phone's class as the neighbour of a generalised triphone."""


class Triplet(NamedTuple):
    left: Bundle
    centre: Bundle
    right: Bundle


class StateGraph(NamedTuple):
    """States in order of depth, and links between their places. A path may start at `firsts` and end at `lasts`."""

    states: tuple[Bundle, ...]
    depths: tuple[int, ...]
    centre: int
    links: tuple[tuple[int, int], ...]
    firsts: tuple[int, ...]
    lasts: tuple[int, ...]


def triplets(before: Sequence[Phone], phone: Phone, after: Sequence[Phone], rules: Articulation) -> Iterator[Triplet]:
    """Steps 1, 2 and 3a, for each phase of a phone. Its neighbours reach as far as a pause."""
    earlier = [phase for each in before[-LEFT_REACH:] for phase in each.phases]
    later = [phase for each in after[:RIGHT_REACH] for phase in each.phases]
    barred = rules.prohibited.get(phone.symbol, (frozenset(), frozenset()))
    for place, own in enumerate(phone.phases):
        sides = [*earlier, *phone.phases[:place]][::-1], [*phone.phases[place + 1 :], *later]
        cells = []
        for number, tier in enumerate(TIERS):
            specified = number >= MAJOR or own[number] != OPEN
            found = list[str | None]()
            adjacent = list[str]()
            for side, mark, closed in zip(sides, (CARRIED, AHEAD), barred, strict=True):
                values = [each[number] for each in side]
                if tier in closed or (OWN_TIERS in closed and number < MAJOR and specified):
                    values = []
                elif number < MAJOR:
                    values = [mark + each if each not in (OPEN, own[number]) else each for each in values]
                found.append(next((each for each in values if each != OPEN or number >= MAJOR), None))
                adjacent += [each for each in values[:1] if each != OPEN]
            # Look-ahead is the stronger, so the right neighbour is asked first.
            centre = own[number] if specified or not adjacent else adjacent[-1]
            cells.append((found[0] or centre, centre, found[1] or centre))
        yield Triplet(*(Bundle(*each) for each in zip(*cells, strict=True)))


@lru_cache(maxsize=1 << 16)
def state_graph(triplet: Triplet, *, vowel: bool) -> StateGraph:
    """Steps 3b to 3h. A state before the centre is never one after it, even where the two are spelt alike."""
    left, centre, right = triplet
    majors = [tier for tier in range(MAJOR) if left[tier] != centre[tier]]
    secondary = Bundle(*centre[:MAJOR], *left[MAJOR:])
    depths = [tuple(_with(secondary, tier, left) for tier in majors) or (secondary,)]
    while depths[-1] != (centre,):
        depths.append(_steps(depths[-1], centre))
    middle = len(depths) - 1
    while deeper := tuple(each for each in _steps(depths[-1], right) if _differing(each[:MAJOR], centre[:MAJOR]) <= 1):
        depths.append(deeper)
    states, levels = zip(*((state, depth) for depth, own in enumerate(depths) for state in own), strict=True)
    places = [[n for n, level in enumerate(levels) if level == depth] for depth in range(len(depths))]
    links = [(a, b) for pair in pairwise(places) for a, b in product(*pair) if _differing(states[a], states[b]) == 1]
    firsts = places[0]
    lasts = places[-1]
    before = places[middle - 1 : middle]
    after = places[middle + 1 : middle + 2]
    if vowel and before and after:
        links += product(before[0], after[0])
    elif vowel and after:
        firsts = firsts + after[0]
    elif vowel and before:
        lasts = before[0] + lasts
    return StateGraph(states, levels, places[middle][0], tuple(links), tuple(firsts), tuple(lasts))


def _with(state: Bundle, tier: int, other: Bundle) -> Bundle:
    return state._replace(**{TIERS[tier]: other[tier]})


def _steps(states: Sequence[Bundle], goal: Bundle) -> tuple[Bundle, ...]:
    """Every state that has one more of the goal's values."""
    nearer = (_with(each, tier, goal) for each in states for tier in range(len(TIERS)) if each[tier] != goal[tier])
    return tuple(dict.fromkeys(nearer))


def _differing(one: Sequence[str], other: Sequence[str]) -> int:
    return sum(a != b for a, b in zip(one, other, strict=True))
