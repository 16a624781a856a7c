"""Speaker adaptation: a first pass over a sample of each speaker gives an fMLLR transform, and shifts by tier.

Decoding, rescoring, aligning, transcribing and the tiers' posteriors differ only in their first pass.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from functools import partial
from typing import Protocol

import numpy as np

from featlex.acoustic.nnet.model import NetworkModel
from featlex.acoustic.nnet.shifts import takes_shifts, trait_shifts
from featlex.acoustic.transforms import LEAST_FRAMES, RowStatistics
from featlex.arrays import Floats, Ints
from featlex.config import Config, Decoding
from featlex.features.archive import Utterance
from featlex.inference.fmllr import ENOUGH_FRAMES, Fmllr
from featlex.inference.scores import Adaptation, Adaptations, transform_of
from featlex.jobs.executors import Executor
from featlex.model import Model
from featlex.model.nnet import Hybrid

ENOUGH_TO_ALIGN = ENOUGH_FRAMES // 5
"""Known words need less adaptation than recognition does, and their first pass costs as much as the second."""

_Labels = dict[str, Ints]
FirstPass = Callable[[Sequence[Utterance], Adaptations], _Labels]
"""Gives each frame's pdf, by utterance, for the utterances in which it finds a path."""


class Utterances(Protocol):
    """A data directory's `Features`, or `Speech` in memory."""

    @property
    def lengths(self) -> Mapping[str, int]: ...
    @property
    def speakers(self) -> Mapping[str, str]: ...
    def only(self, keys: Collection[str]) -> Utterances: ...
    def shards(self, keys: Iterable[str]) -> Sequence[Utterances]: ...
    def utterances(self) -> list[Utterance]: ...


def adapt(
    model: Model,
    speech: Utterances,
    first_pass: FirstPass,
    executor: Executor,
    settings: Decoding | None = None,
    enough: int = ENOUGH_FRAMES,
) -> dict[str, Adaptation]:
    """The adaptation to each speaker who says enough, if the model takes any.

    `settings` default to those of the model's system. A speaker's sample has up to twice `enough` frames.
    """
    acoustic = model.acoustic
    settings = settings or Config.of(model.hmms.system).decode
    if not (acoustic.adaptable and settings.adaptation_passes):
        return {}
    # A model that does well without a transform gains only from a better estimate.
    least = LEAST_FRAMES if acoustic.needs_transform else 2 * LEAST_FRAMES
    samples = _samples(speech, least, enough)
    frames = {speaker: sum(own.lengths.values()) for speaker, own in samples.items()}
    shards = speech.shards(name for own in samples.values() for name in own.lengths)
    labels: _Labels = {}

    def statistics(fmllr: Fmllr) -> Iterator[dict[str, RowStatistics]]:
        for part, found in executor.map(partial(_labelled, fmllr, first_pass), shards, "adapting"):
            labels.update(found)
            yield part

    transforms: dict[str, Floats] = {}
    for _ in range(settings.adaptation_passes if shards else 0):
        fmllr = Fmllr(acoustic, model.states.speech, frames, transforms)
        transforms = fmllr.updated(statistics(fmllr), least)
    shifts = {}
    if settings.trait_rate and takes_shifts(acoustic):
        own_labels = ({name: labels[name] for name in samples[each].lengths if name in labels} for each in transforms)
        jobs = [(speech.only(own), own, each) for own, each in zip(own_labels, transforms.values(), strict=True)]
        found = executor.map(partial(_shifts, acoustic, settings.trait_rate), jobs, "adapting by tier")
        shifts = dict(zip(transforms, found, strict=True))
    return {speaker: Adaptation(transform, shifts.get(speaker)) for speaker, transform in transforms.items()}


def adapt_without_words(network: Hybrid, speech: Utterances, executor: Executor) -> dict[str, Adaptation]:
    """Adaptation by each frame's likeliest state, which needs no graph. Shifts would not move the tiers' posteriors."""
    settings = Decoding(adaptation_passes=1, trait_rate=0)
    return adapt(network, speech, partial(_likeliest, network.acoustic), executor, settings)


def _samples(speech: Utterances, least: int, enough: int) -> dict[str, Utterances]:
    """Every nth utterance of each speaker who has `least` frames, so that none has much more than `enough`."""
    names: dict[str, list[str]] = {}
    frames = Counter[str]()
    for name, length in speech.lengths.items():
        names.setdefault(speech.speakers[name], []).append(name)
        frames[speech.speakers[name]] += length
    steps = {speaker: max(count // enough, 1) for speaker, count in frames.items() if count >= least}
    return {speaker: speech.only(names[speaker][::step]) for speaker, step in steps.items()}


def _labelled(fmllr: Fmllr, first_pass: FirstPass, shard: Utterances) -> tuple[dict[str, RowStatistics], _Labels]:
    utterances = shard.utterances()
    labels = first_pass(utterances, {speaker: Adaptation(own) for speaker, own in fmllr.transforms.items()})
    return fmllr.statistics((each, labels[each.name]) for each in utterances if each.name in labels), labels


def _likeliest(network: NetworkModel, utterances: Sequence[Utterance], adaptations: Adaptations) -> _Labels:
    return {each.name: network.likeliest_states(each.features, transform_of(each, adaptations)) for each in utterances}


def _shifts(network: NetworkModel, rate: float, job: tuple[Utterances, _Labels, Floats]) -> Floats:
    """One speaker's shifts, from their labelled utterances under their transform."""
    sample, labels, transform = job
    # Neighbouring frames teach the same. With this stride, each place in the network's step gets its turn.
    stride = network.shape.stride + 1
    vectors = np.vstack([network.vectors(each.features, transform)[::stride] for each in sample.utterances()])
    pdfs = np.concatenate([own[::stride] for own in labels.values()])
    return trait_shifts(network, vectors, pdfs, rate)
