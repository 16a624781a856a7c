"""Training one network on the copies that WORK has for it. A run that is killed goes on from its checkpoint."""

from __future__ import annotations

import argparse
import logging
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import torch

import featlex
from featlex.acoustic.nnet.layers import Shape
from featlex.acoustic.nnet.model import NetworkModel, Outputs
from featlex.arrays import Floats, Ints
from featlex.config import Network
from featlex.features.front_ends import FrontEnd
from featlex.files.fingerprints import digest
from featlex.formats.npz import write_npz
from featlex.hmm.neighbours import context_states
from featlex.hmm.phones import place_of
from featlex.hmm.topology import SILENCE
from featlex.hmm.traits import state_traits
from featlex.lexicon import read_lexicon
from featlex.model.borrowing import QUIET, borrowed
from featlex.model.nnet import Hybrid, as_predicting_network
from featlex.model.storage import save_model
from featlex.training.nnet.batches import Batches
from featlex.training.nnet.loop import Stage, run_stage
from featlex.training.nnet.machine import workers
from featlex.training.nnet.network import first_layers
from featlex.training.nnet.sharing import OWN
from featlex.training.nnet.speakers import Speakers
from networks.copies import large_front_end
from networks.criterion import Inventory, LanguageOutputs, Multilingual, Teacher, common_traits
from networks.mixture import LANGUAGE_NAMES, CopyFrames, Mixture, language_number, with_pause
from networks.store import CLEAN, Copy, Labels
from networks.symbols import symbol_traits

_STEPS_AN_EPOCH = 250
_MORE_BLOCKS = 5, 8, 2
"""The dilations of the blocks that `small` has after the English network's."""
_LARGE = Shape(0, adapted=0, stride=2, channels=0, width=256, hidden=512, dilations=(1, 2, 4), bottleneck=192)
_SETTINGS = {
    "small": Network(batch=36, speed=0.08, warp=0.05, time_masks=0.05, band_masks=0.1, corruption=0.08, dropout=0.05),
    "large": Network(batch=27, speed=0.1, time_masks=0.07, band_masks=0.1, dropout=0.15, learning_rate=0.002),
}
_WEIGHTS = ".weights.npz"
"""Beside a model: its weights as they are trained, with the states' own parts apart from the traits'."""
_SAMPLE = 499
"""One pair of frames in so many gives the features' mean and scale."""


def inventories_of(work: Path, english: Hybrid, states: Ints, traits_of: Callable[..., list[str]]) -> list[Inventory]:
    clean = Copy(work, CLEAN)
    languages = np.repeat([language_number(item.corpus) for item in clean.items], [item.frames for item in clean.items])
    inventories = []
    for number, name in enumerate(LANGUAGE_NAMES):
        model = borrowed(english, read_lexicon(work / "lexicons" / f"{name}.dict", "ipa")) if number else english
        table = model.language.table
        traits: list[list[str]] = [[] for _ in QUIET]
        if number:
            traits += [traits_of(table, *state[1:]) for state in context_states(table)]
        else:
            traits = [traits_of(table, each.phone, place_of(each.name)) if each.phone else [] for each in model.states]
        counts = np.bincount(states[(languages == number) & (states >= 0)], minlength=len(traits))
        inventories.append(Inventory(model, traits, counts.astype(float)))
    return inventories


def teacher_of(work: Path, model: Hybrid, inventories: Sequence[Inventory]) -> Teacher:
    clean = Copy(work, CLEAN)
    path = work / "teacher.npy"
    if not path.exists():
        features = clean.features("large")
        spans = (slice(item.start, item.start + item.frames) for item in clean.items)
        np.save(path, np.vstack([model.acoustic.vectors(features[each]).astype(np.float16) for each in spans]))
    others = [borrowed(model, each.model.hmms.lexicon()) for each in inventories[1:]]
    return Teacher(np.load(path), [each.acoustic.outputs.states for each in (model, *others)])


def first_weights(
    shape: Shape, clean: CopyFrames, english: Hybrid, traits: Sequence[str], start: Hybrid | None
) -> dict[str, Floats]:
    """The layers and outputs of `start`, with any further blocks near to doing nothing."""
    weights = first_layers(shape, np.random.default_rng(0))
    rows = {OWN: len(english.states), "embeddings": len(traits), "heads": len(english.acoustic.outputs.heads)}
    weights |= {name: np.zeros((count, shape.bottleneck + 1)) for name, count in rows.items()}
    if start is None:
        sample = clean.features.reshape(-1, shape.stride, shape.features)[::_SAMPLE].astype(np.float32)
        weights |= {"mean": sample.mean(axis=0), "scale": 1 / sample.std(axis=0)}
    else:
        network = start.acoustic
        weights = {name: 0.1 * each if name.startswith("down") else each for name, each in weights.items()}
        weights |= {**network.layers, OWN: network.outputs.states, "heads": network.outputs.heads}
    return {name: each.astype(np.float32) for name, each in weights.items()}


def _batches(
    copy: CopyFrames, speakers: Speakers, shape: Shape, mean: Floats, front_end: FrontEnd, settings: Network
) -> Batches:
    transforms = [copy.copy.transforms.get(voice) for voice in range(copy.copy.items[-1].voice + 1)]
    return Batches(copy, speakers._replace(transforms=transforms), shape, mean, front_end, settings)


def fit(options: argparse.Namespace) -> None:
    work = options.work
    english = as_predicting_network(featlex.load_model(options.english))
    is_small = options.network == "small"
    settings = replace(_SETTINGS[options.network], epochs=options.epochs, seed=1 + bool(options.start))
    states = Labels.read(work / f"labels{options.labels}.npz").states
    inventories = inventories_of(work, english, states, symbol_traits if options.symbols else state_traits)
    traits = common_traits(inventories)
    numbers = {trait: number for number, trait in enumerate(traits)}
    languages = [LanguageOutputs.of(each, english, numbers) for each in inventories]

    silence = english.states.pdfs[SILENCE.states[1]]
    assert silence == QUIET.index(SILENCE.states[1])
    copies = [
        CopyFrames(each, each.features(options.network), with_pause(states, silence))
        for each in Copy.finished(work, options.network)
    ]
    front_end = english.front_end if is_small else large_front_end()
    shape = replace(_LARGE, features=front_end.width)
    if is_small:
        shape = replace(english.acoustic.shape, dilations=english.acoustic.shape.dilations + _MORE_BLOCKS)
    weights = first_weights(shape, copies[CLEAN], english, traits, english if is_small else None)
    if options.start:
        stored = np.load(options.start.with_suffix(_WEIGHTS))
        weights = {name: stored[name] for name in weights}
    speakers = Speakers(english.acoustic.target if is_small else None, [])
    batches = [(each, _batches(each, speakers, shape, weights["mean"], front_end, settings)) for each in copies]
    mixture = Mixture(batches, options.english_share, _STEPS_AN_EPOCH, shape, settings)

    teacher = options.teacher and teacher_of(
        work, as_predicting_network(featlex.load_model(options.teacher)), inventories
    )
    streams = english.acoustic.streams
    criterion = Multilingual(languages, list(map(len, streams.values())), np.load(work / "tiers.npy"), teacher)
    checkpoint = options.out.with_suffix(".checkpoint.npz")
    fingerprint = digest([settings, traits, options.labels, len(copies)])
    logging.info("%d traits, %d copies", len(traits), len(copies))
    stage = Stage(
        options.network, criterion, mixture, 0, settings.epochs, settings.learning_rate, checkpoint, fingerprint
    )
    with workers(torch.device("cpu"), options.threads) as team:
        weights, _ = run_stage(stage, weights, team)
    write_npz(options.out.with_suffix(_WEIGHTS), {}, weights)

    rows = languages[0].states({name: torch.from_numpy(each) for name, each in weights.items()}).numpy()
    outputs = Outputs(rows, inventories[0].log_priors, weights["embeddings"], weights["heads"])
    network = NetworkModel(
        shape, {name: weights[name] for name in shape.arrays}, outputs, traits, streams, speakers.target
    )
    save_model(options.out, replace(english, acoustic=network, front_end=front_end), {})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", type=Path)
    parser.add_argument("english", type=Path, help="an English network, whose trees and tiers' values are kept")
    parser.add_argument("network", choices=list(_SETTINGS))
    parser.add_argument("out", type=Path)
    parser.add_argument("--epochs", type=int, required=True, help=f"each has {_STEPS_AN_EPOCH} batches")
    parser.add_argument("--labels", type=int, default=0, help="the round of labels")
    parser.add_argument("--teacher", type=Path, help="a large network, whose posteriors on the clean copy are targets")
    parser.add_argument("--start", type=Path, help="a model that this script made from the same labels, to go on from")
    parser.add_argument("--english-share", type=float, default=0.67)
    parser.add_argument("--symbols", action="store_true", help="the control, which shares by symbol and not by tier")
    parser.add_argument("--threads", type=int, default=2)
    logging.basicConfig(level=logging.INFO, format="%(asctime)s %(message)s")
    fit(parser.parse_args())


if __name__ == "__main__":
    main()
