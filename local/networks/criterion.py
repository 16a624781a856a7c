"""Cross-entropy among the states of each frame's own language, all of them sums of the same traits' vectors."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import torch
from torch.nn import functional

from featlex.arrays import Floats
from featlex.devices.products import Tensor, linear
from featlex.hmm.likeness import stream_weights
from featlex.hmm.phones import place_of
from featlex.hmm.tokens import PAUSE_TOKEN
from featlex.hmm.topology import SILENCE
from featlex.hmm.traits import WHOLE
from featlex.model.nnet import Hybrid
from featlex.phonology.bundles import TIERS
from featlex.training.nnet.batches import Batch
from featlex.training.nnet.examples import PDF
from featlex.training.nnet.losses import Loss
from featlex.training.nnet.network import Parameters
from featlex.training.nnet.sharing import OWN
from networks.mixture import LANGUAGE, SOURCE

_LEAST_FRAMES = 30
"""A trait with fewer frames gets no vector."""
_PRIOR_FRAMES = 3
_HIDDEN = 0.3
"""How often a trait of all five tiers together is hidden, so that the others can make a phone without it."""
_TAUGHT = 0.6
"""The teacher's share of the targets."""


class Inventory(NamedTuple):
    """One language's model, and each of its states' traits and frames."""

    model: Hybrid
    traits: Sequence[Sequence[str]]
    counts: Floats

    @property
    def log_priors(self) -> Floats:
        counts = self.counts + _PRIOR_FRAMES
        return np.asarray(np.log(counts / counts.sum()), np.float32)


def common_traits(inventories: Sequence[Inventory]) -> list[str]:
    frames = Counter[str]()
    for inventory in inventories:
        for traits, count in zip(inventory.traits, inventory.counts.astype(int).tolist(), strict=True):
            frames.update(dict.fromkeys(traits, count))
    return sorted(trait for trait, count in frames.items() if count >= _LEAST_FRAMES)


class Teacher(NamedTuple):
    """A better network's vectors for the frames of the clean copy, and its states' weights in each language."""

    vectors: Tensor
    states: Sequence[Tensor]


@dataclass(frozen=True)
class LanguageOutputs:
    """What turns the weights into one language's states."""

    traits: Tensor
    """The numbers of the traits that it has."""
    is_whole: Tensor
    shares: Tensor
    """(sets, traits): the different sets of traits that its states have."""
    sets: Tensor
    own: Tensor
    """The rows of English that its first states have besides: all in English, and the pauses in any other."""
    log_priors: Tensor
    tiers: Tensor
    """(states, values): what a state asks of the heads. Only silence and a phone's middle ask anything."""

    @classmethod
    def of(cls, inventory: Inventory, english: Hybrid, traits: Mapping[str, int], device: Any) -> LanguageOutputs:
        known = [tuple(trait for trait in own if trait in traits) for own in inventory.traits]
        sets = {own: number for number, own in enumerate(dict.fromkeys(known))}
        columns = {trait: column for column, trait in enumerate(sorted({trait for own in sets for trait in own}))}
        shares = np.zeros((len(sets), len(columns)), np.float32)
        for row, own in zip(shares, sets, strict=True):
            np.add.at(row, [columns[trait] for trait in own], 1)
        states = inventory.model.states
        shared = [state.name for state in states if inventory.model is english or not state.phone]
        arrays = {
            "traits": [traits[trait] for trait in columns],
            "is_whole": [trait.startswith(WHOLE) for trait in columns],
            "shares": shares,
            "sets": [sets[own] for own in known],
            "own": [english.states.pdfs[name] for name in shared],
            "log_priors": inventory.log_priors,
            "tiers": _tier_targets(inventory.model, english).astype(np.float32),
        }
        return cls(**{name: torch.tensor(each, device=device) for name, each in arrays.items()})

    def states(self, weights: Parameters, is_shown: Tensor | None = None) -> Tensor:
        """`is_shown` says which traits count, of any that are of all five tiers together."""
        embeddings = weights["embeddings"].index_select(0, self.traits)
        if is_shown is not None:
            embeddings = embeddings * (~self.is_whole | is_shown[self.traits])[:, None]
        rows = linear(self.shares, embeddings.T).float().index_select(0, self.sets)
        return rows + functional.pad(weights[OWN].index_select(0, self.own), (0, 0, 0, len(rows) - len(self.own)))


def _tier_targets(model: Hybrid, english: Hybrid) -> Floats:
    streams = english.acoustic.streams
    states = list(model.states)
    bundles = list(dict.fromkeys(state.tiers for state in states if state.tiers))
    weights = stream_weights(model.language.table, bundles, english.language.table, streams)
    rows = dict(zip(bundles, np.hstack([weights[tier] for tier in TIERS]), strict=True))
    pause = np.array([value == PAUSE_TOKEN for tier in TIERS for value in streams[tier]], np.float32)
    return np.array(
        [
            rows[each.tiers] * (place_of(each.name) == 1) if each.tiers else pause * (each.name in SILENCE.states)
            for each in states
        ]
    )


@dataclass(frozen=True)
class Multilingual:
    """A `Criterion`. `tiers` are the heads' targets for the first frames of the clean copy, the audiobooks'."""

    languages: Sequence[LanguageOutputs]
    streams: Sequence[int]
    tiers: Tensor
    teacher: Teacher | None

    def __call__(self, weights: Parameters, vectors: Tensor, batch: Batch) -> Loss:
        chunks, frames, _ = vectors.shape
        rows = (batch.chosen + frames * np.arange(chunks)[:, None]).ravel()
        labels = batch.labels.reshape(chunks * frames, -1)
        rows = rows[labels[rows, PDF] >= 0]
        rows = rows[np.argsort(labels[rows, LANGUAGE], kind="stable")]
        numbers, sizes = (each.tolist() for each in np.unique(labels[rows, LANGUAGE], return_counts=True))
        on_device = partial(torch.as_tensor, device=vectors.device)
        is_shown = on_device(np.random.default_rng(rows[:20]).random(len(weights["embeddings"])) > _HIDDEN)
        chosen = vectors.flatten(0, 1).index_select(0, on_device(rows))
        pdfs, sources = (on_device(labels[rows, column].astype(np.int64)) for column in (PDF, SOURCE))
        parts = list(zip(numbers, chosen.split(sizes), pdfs.split(sizes), sources.split(sizes), strict=True))
        losses = [self._states(self.languages[part[0]].states(weights, is_shown), *part) for part in parts]
        states = torch.stack(losses).sum() / len(rows)

        heads = linear(chosen, weights["heads"]).float().split(list(self.streams), dim=1)
        log_posteriors = torch.cat([head.log_softmax(dim=1) for head in heads], dim=1)
        asked = torch.cat([self.languages[number].tiers[own] for number, _, own, _ in parts])
        is_book = (sources >= 0) & (sources < len(self.tiers))
        targets = torch.where(is_book[:, None], self.tiers[sources * is_book].float(), asked)
        streams = -(log_posteriors * targets).sum() / (len(rows) * len(self.streams))
        return Loss(states + streams, {"log_likelihood": -states.item(), "streams": -streams.item()})

    def _states(self, states: Tensor, language: int, vectors: Tensor, pdfs: Tensor, sources: Tensor) -> Tensor:
        log_priors = self.languages[language].log_priors
        log_posteriors = linear(vectors, states, log_priors).float().log_softmax(dim=1)
        own = log_posteriors.gather(1, pdfs[:, None])
        if self.teacher is None:
            return -own.sum()
        heard = self.teacher.vectors[sources].float()
        taught = linear(heard, self.teacher.states[language], log_priors).float().softmax(dim=1)
        share = _TAUGHT * (sources[:, None] >= 0)
        return -((1 - share) * own).sum() - (taught.mul_(share) * log_posteriors).sum()
