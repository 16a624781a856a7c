"""The five tiers of an IPA segment, from its letters and diacritics."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from featlex.languages.ipa.chart import LENGTHS, MAIN, TIE, Chart, Diacritic, load_chart
from featlex.phonology.bundles import OPEN, TIERS, Bundle, PhonologyError
from featlex.phonology.marks import without_marks
from featlex.phonology.pronunciations import UnknownPhoneError

SUFFIX = "_"
"""The sign that joins a diacritic's name to a value, as in `ClsLab_rounded`."""
TIES = f"{TIE}\u035c\u2040"
VOWEL = "V"

_OBSTRUENTS = "STP", "FRI"
_OPENNESS = {"high": 0, "mid": 1, "low": 2}


@dataclass(frozen=True)
class Description:
    """An IPA segment on the five tiers."""

    ipa: str
    """The segment in the IPA's own symbols, without tie bars, tone or stress, however it was typed."""
    category: str
    """V for any nucleus, or GLD, LQD, NAS, FRI1, FRI2, AFR, STP1 or STP2. Those with a 1 are voiced."""
    phases: tuple[Bundle, ...]
    """The segment's one or two phases. A long segment has two, which may be equal."""
    values: Mapping[str, Mapping[str, Mapping[str, str]]]
    """Tier, then each value that the phases have on it, then its properties: place, degree, shape."""
    length: str
    """short, plain, half-long or long."""

    @property
    def syllabic(self) -> bool:
        return self.category == VOWEL


class _Value(NamedTuple):
    name: str
    properties: Mapping[str, str]


_Phase = dict[str, _Value]


@dataclass
class _Part:
    """A letter with its diacritics."""

    phonation: str
    place: str | None
    manner: str | None
    values: list[str]
    brief: bool = False
    """Whether the part was written raised."""
    syllabic: bool | None = None
    length: str = "plain"
    added: list[Diacritic] = field(default_factory=list)
    marked: list[Diacritic] = field(default_factory=list)


def plain_value(value: str) -> str:
    """
    >>> plain_value("ClsLab_rounded")
    'ClsLab'
    """
    return value.partition(SUFFIX)[0]


@lru_cache(maxsize=1 << 13)
def describe(segment: str) -> Description:
    """One segment, however it is typed. Raises `PhonologyError`, which names any symbol that is not IPA.

    >>> [str(phase) for phase in describe("tʃʷ").phases]
    ['0 ClsPal 0 0 V-', 'Rnd.u CrtPal 0 0 V-']
    """
    chart = load_chart()
    symbols = [each for each in chart.standard(without_marks(segment)) if each not in TIES + chart.ignored]
    parts = _parts(symbols, chart)
    if not parts:
        raise PhonologyError(f"{segment!r} has no letter")
    head = _head(parts, chart)
    _assimilate(parts, head, chart)
    phases = _phases(parts, head, chart)
    length = max((part.length for part in parts if part.length != "plain"), key=LENGTHS.index, default="plain")
    if length == "long" and len(phases) == 1:
        phases *= 2
    return Description(
        ipa="".join(symbols),
        category=_category(parts, head, phases, chart),
        phases=tuple(Bundle(*(each[tier].name if tier in each else OPEN for tier in TIERS)) for each in phases),
        values={tier: dict(each[tier] for each in phases if tier in each) for tier in TIERS},
        length=length,
    )


def _parts(symbols: Sequence[str], chart: Chart) -> list[_Part]:
    parts: list[_Part] = []
    early: list[Diacritic] = []
    for symbol in symbols:
        diacritic = chart.diacritics.get(symbol)
        if diacritic and parts:
            _apply(diacritic, parts[-1], chart)
            continue
        if diacritic and not diacritic.before:
            early.append(diacritic)
            continue
        letter = chart.letters.get((diacritic and diacritic.before) or chart.raised(symbol) or symbol)
        if letter is None:
            raise UnknownPhoneError(symbol)
        brief = symbol not in chart.letters
        parts.append(_Part(letter.phonation, letter.place, letter.manner, list(letter.values), brief))
        while early:
            _apply(early.pop(0), parts[-1], chart)
    return parts


def _kind(part: _Part, chart: Chart) -> str:
    return chart.manners[part.manner].category if part.manner else VOWEL


def _apply(diacritic: Diacritic, part: _Part, chart: Chart) -> None:
    changes = diacritic.obstruent if _kind(part, chart) in _OBSTRUENTS else diacritic.sonorant
    words = {part.phonation, part.place or "", part.manner or "", *part.values}
    if changes.keys() & words and diacritic.unless not in words:
        part.phonation = changes.get(part.phonation, part.phonation)
        part.place = changes.get(part.place or "", part.place)
        part.manner = changes.get(part.manner or "", part.manner)
        part.values = [changes.get(value, value) for value in part.values]
    elif diacritic.mark:
        part.marked.append(diacritic)
    if diacritic.add:
        part.added.append(diacritic)
    if diacritic.syllabic is not None:
        part.syllabic = diacritic.syllabic
    part.length = diacritic.length or part.length


def _is_nucleus(part: _Part) -> bool:
    return part.manner is None if part.syllabic is None else part.syllabic


def _head(parts: Sequence[_Part], chart: Chart) -> _Part:
    """The part that decides the category: the most open nucleus, or else the first obstruent, or else the first."""
    full = [part for part in parts if not part.brief] or parts

    def openness(part: _Part) -> int:
        return -1 if part.manner else _OPENNESS.get(chart.values["dorsum"][part.values[0]].get("degree", ""), 0)

    if nuclei := list(filter(_is_nucleus, full)):
        return max(nuclei, key=openness)
    oral = (part for part in full if _kind(part, chart) in _OBSTRUENTS and part.place != "glottal")
    return next(oral, full[0])


def _tier(part: _Part, chart: Chart) -> str:
    return chart.places[part.place].tier if part.place else "dorsum"


def _is_click(part: _Part) -> bool:
    return (part.manner or "").endswith("click")


def _assimilate(parts: Sequence[_Part], head: _Part, chart: Chart) -> None:
    """The t of tʃ is postalveolar, and the ⁿ of ⁿɡ is velar."""
    for part, following in reversed(list(pairwise(parts))):
        kinds = _kind(part, chart), _kind(following, chart)
        if kinds == ("STP", "FRI") and part.place == "alveolar" and _tier(following, chart) == "blade":
            part.place = following.place
            part.values += following.values
        is_prenasal = part.brief and kinds[0] == "NAS" and following is head and kinds[1] in _OBSTRUENTS
        if is_prenasal and part.place == "alveolar" and head.place != "glottal":
            part.place = "velar" if _is_click(head) else head.place


def _phases(parts: Sequence[_Part], head: _Part, chart: Chart) -> list[_Phase]:
    """A segment's phases, at most two: a nucleus's own and one other, or a consonant's first and last."""
    phases: list[_Phase] = []
    own = 0
    for previous, part in zip([None, *parts], parts, strict=False):
        phase = _phase(part, chart)
        if previous and _are_simultaneous(previous, part, chart):
            phases[-1] = _together(phases[-1], phase, later_is_click=_is_click(part))
        else:
            phases.append(phase)
        if part is head:
            own = len(phases) - 1
    if len(phases) <= 2:
        return phases
    return [phases[own if _is_nucleus(head) and own < len(phases) - 1 else 0], phases[-1]]


def _are_simultaneous(first: _Part, second: _Part, chart: Chart) -> bool:
    """Whether two parts are made at once, as in k͡p and ŋ͡m, or a click and the closure behind it."""
    kinds = {_kind(first, chart), _kind(second, chart)}
    tiers = {_tier(first, chart), _tier(second, chart)}
    if _is_click(first) or _is_click(second):
        return kinds <= {"STP", "NAS"} and "dorsum" in tiers
    return kinds in ({"STP"}, {"NAS"}, {"FRI"}) and len(tiers) == 2 and "larynx" not in tiers


def _together(first: _Phase, second: _Phase, *, later_is_click: bool) -> _Phase:
    """A click takes its back closure from the other letter. Any state of the larynx wins over a plain one."""
    phase = second | first if later_is_click else first | second
    states = [second["larynx"], first["larynx"]]
    phase["larynx"] = min(states, key=lambda state: {"V-": 2, "V+": 1}.get(state.name, 0))
    return phase


def _phase(part: _Part, chart: Chart) -> _Phase:
    def listed(name: str) -> _Value:
        return _Value(name, chart.values[chart.tier_of(name)][name])

    names = [chart.phonations[part.phonation], *part.values]
    if part.place and part.manner:
        names = [*chart.places[part.place].also, *chart.manners[part.manner].also, *names]
    phase = {chart.tier_of(name): listed(name) for name in names}
    if part.place and part.manner and _tier(part, chart) != "larynx":
        phase[_tier(part, chart)] = _constriction(part.place, part.manner, chart)
    for diacritic in part.added:
        for name in diacritic.add:
            tier = chart.tier_of(name)
            if tier not in phase:
                phase[tier] = listed(name)
            elif phase[tier].name != name:
                degree = phase[tier].properties.get("degree")
                is_constriction = any(degree == manner.degree for manner in chart.manners.values())
                phase[tier] = _suffixed(phase[tier], diacritic.name, reshaped=is_constriction)
    for diacritic in part.marked:
        tier = _tier(part, chart) if diacritic.mark == MAIN else diacritic.mark or ""
        if tier in phase:
            phase[tier] = _suffixed(phase[tier], diacritic.name)
    return phase


def _constriction(place_name: str, manner_name: str, chart: Chart) -> _Value:
    place = chart.places[place_name]
    manner = chart.manners[manner_name]
    name = chart.names.get(manner.name + place.name, manner.name + place.name)
    made = {"place": place_name, "degree": manner.degree} | ({"shape": "consonant"} if place.tier == "dorsum" else {})
    value = _Value(name, chart.values[place.tier].get(name, made))
    return _suffixed(value, manner.shape, reshaped=True) if manner.shape else value


def _suffixed(value: _Value, suffix: str, *, reshaped: bool = False) -> _Value:
    """A value with a suffix, and the same place and degree. If it is `reshaped`, the suffix is also its shape."""
    if suffix in value.name.split(SUFFIX):
        return value
    properties = {**value.properties, "shape": suffix} if reshaped and SUFFIX not in value.name else value.properties
    return _Value(value.name + SUFFIX + suffix, properties)


def _category(parts: Sequence[_Part], head: _Part, phases: Sequence[_Phase], chart: Chart) -> str:
    if _is_nucleus(head):
        return VOWEL
    kind = _kind(head, chart)
    if kind not in _OBSTRUENTS:
        return "GLD" if kind == VOWEL else kind
    releases = parts[next(index for index, part in enumerate(parts) if part is head) + 1 :]
    if kind == "STP" and any(_kind(part, chart) == "FRI" and part.place != "glottal" for part in releases):
        return "AFR"
    return kind + ("1" if phases[-1]["larynx"].name.startswith("V+") else "2")
