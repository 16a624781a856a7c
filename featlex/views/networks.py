"""A network and how it came about, as text or as data."""

from __future__ import annotations

from typing import Any

from featlex.phonology.bundles import TIERS
from featlex.phonology.networks import Network
from featlex.phonology.operators import Direction
from featlex.phonology.syllables import Parse
from featlex.views.tables import table

FORMAT_VERSION = 1


def readings(parse: Parse) -> list[str]:
    """The rival divisions of each ambiguous cluster, such as `n . d r (MidC31) or n d . r (MidC32)`."""
    symbols = parse.pronunciation.symbols
    found = []
    for rivals in parse.ambiguities:
        start = max(nucleus for nucleus in parse.nuclei if nucleus < rivals[0].boundary) + 1
        end = min(nucleus for nucleus in parse.nuclei if nucleus >= start)
        ways = (
            " ".join([*symbols[start : way.boundary], ".", *symbols[way.boundary : end], f"({way.rule})"])
            for way in rivals
        )
        found.append(" or ".join(ways))
    return found


def remarks(parse: Parse) -> str:
    notes = [f"ambiguous: {ways}" for ways in readings(parse)]
    return "; ".join([*notes, *(["outside the grammar"] if parse.fell_back else [])])


def _fired(network: Network, direction: Direction, index: int) -> list[str]:
    outcomes = network.derivations[direction].outcomes[index]
    return list(dict.fromkeys(operator.name for outcome in outcomes for operator in outcome.operators))


def _tones(parse: Parse) -> list[str]:
    """Each syllable's tone."""
    return ["".join(parse.pronunciation.tones[span.start : span.stop]) for span in parse.syllables]


def as_data(network: Network) -> dict[str, Any]:
    def derivation(direction: Direction, index: int) -> dict[str, list[str]]:
        patterns = network.derivations[direction].selections[index].patterns
        return {"patterns": [pattern.name for pattern in patterns], "fired": _fired(network, direction, index)}

    return {
        "version": FORMAT_VERSION,
        "words": [
            {
                "word": word.spelling,
                "syllables": str(word.parse).split(" . "),
                **({"tones": _tones(word.parse)} if word.parse.pronunciation.tones else {}),
                "accented": word.accented,
                "ambiguities": readings(word.parse),
                "fell_back": word.parse.fell_back,
            }
            for word in network.words
        ],
        "demisyllables": [str(half) for half in network.demisyllables],
        "segments": [
            {
                "phone": segment.symbol,
                "word": segment.word,
                "syllable": segment.syllable,
                "marks": sorted(segment.marks),
                "phases": [phase._asdict() for phase in segment.phone.phases],
                **{direction.value: derivation(direction, index) for direction in Direction},
            }
            for index, segment in enumerate(network.segments)
        ],
        "states": [{"segment": state.segment, **state.bundle._asdict()} for state in network.states],
        "arcs": [arc._asdict() for arc in network.arcs],
    }


def as_text(network: Network) -> str:
    following = network.successors()

    def onward(state: int | None) -> str:
        return " ".join("end" if target is None else str(target) for target in following[state])

    words = [[word.spelling, str(word.parse.pronunciation), remarks(word.parse)] for word in network.words]
    halves = [[" ".join(segment.symbol for segment in half.segments), str(half)] for half in network.demisyllables]
    tiers = [
        [
            str(segment),
            *(",".join(dict.fromkeys(values)) for values in zip(*segment.phone.phases, strict=True)),
            *(" ".join(_fired(network, direction, index)) for direction in Direction),
        ]
        for index, segment in enumerate(network.segments)
    ]
    states = [
        [number, network.segments[state.segment].symbol, *state.bundle, onward(number)]
        for number, state in enumerate(network.states)
    ]
    sections: dict[str, list[Any]] = {
        "Syllables": words,
        "Demi-syllables": halves,
        "Tiers, and the operators that fire": [["segment", *TIERS, *(way.value for way in Direction)], *tiers],
        f"Network, starting at {onward(None)}  (< anticipated, > carried over, & mixed)": [
            ["state", "phone", *TIERS, "next"],
            *states,
        ],
    }
    return "\n\n".join(f"{title}\n{table(rows)}" for title, rows in sections.items())
