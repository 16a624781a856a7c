"""A feature set, defined over the tiers' values, and the events that phones, TextGrids and audio give in it."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np

from featlex.arrays import Floats
from featlex.audio.recordings import Recording
from featlex.companions.events import from_sounds, from_spans, from_tracks, in_order
from featlex.errors import FeatlexError
from featlex.features.recordings import features_of, speaker_moments, statics_of
from featlex.formats.textgrid import read_textgrid
from featlex.languages import EVENTS, parser_file
from featlex.model import Model
from featlex.phonology.bundles import MIX, OPEN, OWN, TIERS, Bundle, Phone
from featlex.phonology.language import Language
from featlex.phonology.logic import Event

_SCALE = 0.35
_SWITCH = 0.1
_PRESENT = 0.25
"""Of the log likelihoods; the chance a frame that the phone's own values change; and the posterior of an event."""
_SHORTEST_MS = 20
_BLOCK = 2000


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
        """From the five tiers that `align` writes, or else from every label that is a `known` feature."""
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


class Detector:
    """Events from sound alone: the posteriors of a model's bundles, summed over those that have each feature."""

    def __init__(self, model: Model, features: FeatureSet) -> None:
        if not (model.hmms.system.names_bundles or model.tier_values):
            cause = f"--model must be a `bundle` system or an `nnet`, and not {model.system}"
            raise FeatlexError(cause)
        self._model = model
        self._names = list(features.conditions)
        sets = [features.of_bundle(state.tiers) if state.tiers else () for state in model.states]
        self._kinds, kinds = np.unique(
            [[name in each for name in self._names] for each in sets], axis=0, return_inverse=True
        )
        shares = np.eye(len(self._kinds))[kinds.ravel()] * (model.hmms.occupancies[:, None] + 1)
        self._shares = shares / shares.sum(axis=0)
        self._priors = np.sqrt(shares.sum(axis=0))

    def events(self, recording: Recording) -> list[Event]:
        front_end = self._model.audio_front_end
        cepstra = statics_of(recording, front_end)
        scores = self._model.acoustic.scores(features_of(cepstra, speaker_moments([cepstra]), front_end))
        parts = []
        for start in range(0, scores.frames, _BLOCK):
            logs = scores.between(start, start + _BLOCK).table().astype(np.float64)
            parts.append((np.exp(logs - logs.max(axis=1, keepdims=True)) @ self._shares) ** _SCALE)
        tracks = (_posteriors(np.concatenate(parts), self._priors / self._priors.sum()) @ self._kinds).T > _PRESENT
        return _lasting(from_tracks(self._names, tracks, 10, 7.5))


def _posteriors(likelihoods: Floats, priors: Floats) -> Floats:
    """Forward-backward over sets of features, any of which may follow any other."""
    forward = np.empty(likelihoods.shape)
    arriving = priors
    backward = np.ones(len(priors))
    for frame, row in enumerate(likelihoods):
        forward[frame] = arriving * row / (arriving @ row)
        arriving = (1 - _SWITCH) * forward[frame] + _SWITCH * priors
    for frame in reversed(range(len(forward))):
        forward[frame] *= backward / (forward[frame] @ backward)
        backward = backward * likelihoods[frame]
        backward = (1 - _SWITCH) * backward / (priors @ backward) + _SWITCH
    return forward


def _lasting(events: Sequence[Event]) -> list[Event]:
    return in_order(each for each in events if each.end - each.start >= _SHORTEST_MS)
