"""A feature set, defined over the tiers' values, and the events that phones and TextGrids give in it."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np

from featlex.companions.events import from_sounds, from_spans
from featlex.errors import FeatlexError
from featlex.formats.textgrid import read_textgrid
from featlex.languages import EVENTS, parser_file
from featlex.phonology.bundles import MIX, OPEN, OWN, TIERS, Bundle, Phone
from featlex.phonology.language import Language
from featlex.phonology.logic import Event


@dataclass(frozen=True)
class FeatureSet:
    conditions: Mapping[str, tuple[frozenset[str], frozenset[str]]]
    """The values of which a feature needs one, and those that rule it out."""

    @classmethod
    def of(cls, language: Language) -> FeatureSet:
        """Without events.yaml, each value of the tiers is a feature."""
        values = [value for own in language.table.values.values() for value in own]
        if EVENTS not in language.sources:
            return cls({value: (frozenset([value]), frozenset()) for value in values})
        conditions = {}
        for name, node in parser_file(language, EVENTS)["features"].pairs():
            wanted, _, barred = (frozenset(each.split()) for each in node.text().partition(" but "))
            if unknown := min((wanted | barred) - set(values), default=None):
                raise node.error(f"{unknown!r} is no value of a tier")
            if len(name.text().split()) != 1:
                raise name.error("a feature's name must be one word")
            conditions[name.text()] = wanted, barred
        return cls(conditions)

    def of_values(self, values: Collection[str]) -> list[str]:
        items = self.conditions.items()
        return [name for name, (wanted, barred) in items if not wanted.isdisjoint(values) and barred.isdisjoint(values)]

    def of_bundle(self, bundle: Bundle) -> list[str]:
        return self.of_values([each.name for tier in TIERS for each in bundle.values(tier) if each.origin == OWN])

    def phone_events(self, phones: Iterable[Phone]) -> list[Event]:
        return from_sounds(self.of_bundle(phase) for phone in phones for phase in phone.phases)

    def textgrid_events(self, path: Path, known: Collection[str]) -> list[Event]:
        """The events of the five tiers that `align` writes, or else of every label that is a `known` feature."""
        tiers = read_textgrid(path)
        if all(name in tiers for name in TIERS):
            intervals = [each for name in TIERS for each in tiers[name]]
            times = sorted({time for each in intervals for time in each[:2]})
            values = [set[str]() for _ in times]
            for start, end, label in intervals:
                for own in values[np.searchsorted(times, start) : np.searchsorted(times, end)]:
                    own.update(label.split(MIX))
            spans = [(*span, self.of_values(own - {OPEN})) for span, own in zip(pairwise(times), values, strict=False)]
        else:
            labels = sorted(each for own in tiers.values() for each in own)
            spans = [
                (a, b, [name for name in label.replace(MIX, " ").split() if name in known]) for a, b, label in labels
            ]
        if not (found := from_spans((round(1000 * a, 1), round(1000 * b, 1), names) for a, b, names in spans)):
            raise FeatlexError(f"has no tiers {', '.join(TIERS)}, and no label that is one of the features", path)
        return found
