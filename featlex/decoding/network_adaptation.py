"""Adapting a network to each speaker: one first pass gives both an fMLLR transform and shifts of the traits."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from featlex.acoustic.nnet.model import NetworkModel
from featlex.acoustic.nnet.shifts import trait_shifts
from featlex.arrays import Bools, Floats
from featlex.config import Decoding
from featlex.decoding.recogniser import Recogniser, Search
from featlex.features.archive import Features
from featlex.inference.adaptation import ENOUGH_FRAMES, Adapter, Transforms


def adapts_by_trait(recogniser: Recogniser, settings: Decoding) -> bool:
    acoustic = recogniser.model.acoustic
    is_able = isinstance(acoustic, NetworkModel) and acoustic.adaptive and acoustic.shares is not None
    return is_able and settings.trait_rate > 0 and settings.adaptation_passes > 0


def adapt_network(recogniser: Recogniser, features: Features, settings: Decoding) -> tuple[Recogniser, Transforms]:
    """The recogniser with its speakers' shifts, and their transforms."""
    work = partial(_speaker, recogniser.search(settings), recogniser.model.states.speech)
    transforms: dict[str, Floats] = {}
    shifts: dict[str, Floats] = {}
    for own_transform, own_shifts in recogniser.executor.map(work, list(_samples(features)), "adapting"):
        transforms |= own_transform
        shifts |= own_shifts
    return replace(recogniser, shifts=shifts), transforms


def _samples(features: Features) -> Iterator[Features]:
    """Of each speaker, every nth utterance, so that there is no more speech than adaptation needs."""
    names: dict[str, list[str]] = {}
    for name in sorted(features.lengths):
        names.setdefault(features.speakers[name], []).append(name)
    for speaker, frames in features.speaker_frames.items():
        yield features.only(names[speaker][:: max(frames // ENOUGH_FRAMES, 1)])


def _speaker(search: Search, speech: Bools, sample: Features) -> tuple[Transforms, Transforms]:
    """Each has this speaker alone, or nobody if nothing was recognised."""
    network = search.acoustic
    assert isinstance(network, NetworkModel)
    adapter = Adapter(network, speech, sample.speaker_frames)
    transforms: Transforms = {}
    for _ in range(search.settings.adaptation_passes):
        aligned = search.first_pass(transforms, sample.utterances)
        transforms = adapter.improved(aligned, transforms)
    heard = [(each, pdfs) for each, pdfs in aligned if pdfs is not None]
    if not heard:
        return transforms, {}
    speaker = heard[0][0].speaker
    # Neighbouring frames teach the same. With this stride, each place in the network's step gets its turn.
    stride = network.shape.stride + 1
    vectors = np.vstack([network.vectors(each.features, transforms.get(speaker))[::stride] for each, _ in heard])
    labels = np.concatenate([pdfs[::stride] for _, pdfs in heard])
    return transforms, {speaker: trait_shifts(network, vectors, labels, search.settings.trait_rate)}
