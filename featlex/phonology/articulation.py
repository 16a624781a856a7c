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

from featlex.phonology.bundles import AHEAD, CARRIED, OPEN, TIERS, Bundle, FeatureTable, Phone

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


@lru_cache(maxsize=8)
def articulation_by_rule(table: FeatureTable) -> Articulation:
    """The rules of a language that states none: English's prohibitions by manner, and neighbours by place."""
    prohibited = {symbol: _prohibited(phone, table) for symbol, phone in table.phones.items()}
    contexts = {symbol: _context_class(phone, table) for symbol, phone in table.phones.items()}
    return Articulation(prohibited, contexts)


def _gestures(phone: Phone, table: FeatureTable) -> list[Mapping[str, str]]:
    """The properties of the values that it starts with on the major tiers."""
    return [table.values[tier][value.name] for tier in TIERS[:MAJOR] for value in phone.phases[0].values(tier)]


def _prohibited(phone: Phone, table: FeatureTable) -> tuple[frozenset[str], frozenset[str]]:
    """articulation.yaml of English gives the reasons."""
    gestures = _gestures(phone, table)
    degrees = {each.get("degree") for each in gestures}
    left = right = {OWN_TIERS, "lips", "blade", "velum", "larynx"}
    if phone.syllabic:
        left = right = {OWN_TIERS, "larynx"}
    elif len(phone.phases) > 1:
        left = set(TIERS)
        right = left - {"dorsum"}
    elif not gestures:
        left = set(TIERS)
        right = {"velum", "larynx"}
    elif phone.phases[0].velum != OPEN:
        pass
    elif "closure" in degrees:
        right = right - {"lips", "blade"}
    elif "critical" in degrees:
        right = right - {"lips"}
    else:
        left = left - {"larynx"}
    return frozenset(left), frozenset(right)


def _context_class(phone: Phone, table: FeatureTable) -> str:
    """A consonant goes by its place, and a vowel or glide by its height too."""
    constrictions = [each for each in _gestures(phone, table) if "degree" in each]
    if not constrictions:
        return "open"
    main = constrictions[-1 if phone.syllabic else 0]
    place = main.get("place", "")
    name = place if main["degree"] in ("closure", "critical") else f"{main['degree']} {place}"
    return "-".join(name.split()) or "open"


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
    barred_left, barred_right = rules.prohibited.get(phone.symbol, (frozenset(), frozenset()))
    for place, own in enumerate(phone.phases):
        left = _offers(own, [*earlier, *phone.phases[:place]][::-1], CARRIED, barred_left)
        right = _offers(own, [*phone.phases[place + 1 :], *later], AHEAD, barred_right)
        yield _triplet(own, left, right)


class _Offer(NamedTuple):
    """What may spread onto one tier from one side: the adjacent sound's value, and the nearest that there is."""

    adjacent: str | None = None
    nearest: str | None = None


def _offers(own: Bundle, side: Sequence[Bundle], mark: str, barred: frozenset[str]) -> tuple[_Offer, ...]:
    """An offer for each tier. `side` has the nearest sound first."""
    columns = zip(*side, strict=True) if side else [()] * len(TIERS)
    return tuple([_offer(tier, own[tier], values, mark, barred) for tier, values in enumerate(columns)])


@lru_cache(maxsize=1 << 17)
def _offer(tier: int, own: str, values: tuple[str, ...], mark: str, barred: frozenset[str]) -> _Offer:
    if not values or TIERS[tier] in barred:
        return _Offer()
    if tier >= MAJOR:
        return _Offer(nearest=values[0])
    if OWN_TIERS in barred and own != OPEN:
        return _Offer()
    marked = [each if each == own else mark + each for each in values if each != OPEN]
    if not marked:
        return _Offer()
    return _Offer(None if values[0] == OPEN else marked[0], marked[0])


@lru_cache(maxsize=1 << 17)
def _triplet(own: Bundle, left: tuple[_Offer, ...], right: tuple[_Offer, ...]) -> Triplet:
    cells = []
    for value, before, after in zip(own, left, right, strict=True):
        # Look-ahead is the stronger, so the right neighbour is asked first.
        centre = value if value != OPEN else after.adjacent or before.adjacent or OPEN
        cells.append((before.nearest or centre, centre, after.nearest or centre))
    return Triplet(*(Bundle(*each) for each in zip(*cells, strict=True)))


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
