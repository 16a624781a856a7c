"""Training one network on the copies that WORK has for it. A run that is killed goes on from its checkpoint."""

from __future__ import annotations

import argparse
import json
import logging
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray

import featlex
from featlex.acoustic.nnet.layers import Shape
from featlex.acoustic.nnet.model import NetworkModel, Outputs
from featlex.arrays import Floats, Ints
from featlex.config import Network
from featlex.devices.choice import autocast, torch_device
from featlex.devices.products import Tensor
from featlex.features.front_ends import FrontEnd
from featlex.files.fingerprints import digest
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
from featlex.training.nnet.network import first_layers, frame_vectors
from featlex.training.nnet.sharing import OWN
from featlex.training.nnet.speakers import Speakers
from networks.copies import large_front_end
from networks.criterion import Inventory, LanguageOutputs, Multilingual, Teacher, common_traits
from networks.mixture import LANGUAGE_NAMES, CopyFrames, Mixture, language_number, with_pause
from networks.speech import BOOKS
from networks.store import CLEAN, STEP, Copy, Labels
from networks.symbols import symbol_traits

_STEPS_AN_EPOCH = 250
_SHAPES = {
    "small": Shape(
        0, 0, stride=3, channels=24, width=256, hidden=512, dilations=(1, 2, 3, 1, 2, 4, 8, 2, 1), bottleneck=128
    ),
    "large": Shape(0, 0, stride=2, channels=0, width=320, hidden=640, dilations=(1, 2, 4, 8, 1), bottleneck=192),
}
"""The widths of the two inputs are the front end's and the English network's."""
_SETTINGS = {
    "small": Network(batch=108, speed=0.1, warp=0.1, time_masks=0.1, band_masks=0.15, corruption=0.1, dropout=0.1),
    "large": Network(batch=72, speed=0.1, time_masks=0.1, band_masks=0.15, dropout=0.2, learning_rate=0.002),
}
_SAMPLE = 499
"""One step in so many gives the features' mean and scale."""
_BLOCK = 5000 * STEP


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


def vectors_of(network: NetworkModel, features: NDArray[Any], device: Any) -> Tensor:
    """As `network.vectors`, but on a device, and in 16 bits."""
    shape = network.shape
    weights = {name: torch.tensor(each, device=device) for name, each in network.layers.items()}
    kept = torch.ones((1, len(shape.dilations), shape.width), device=device)
    blocks = []
    for start in range(0, len(features), _BLOCK):
        block = torch.tensor(features[None, start : start + _BLOCK], device=device).float()
        adapted = block.new_zeros((1, block.shape[1], shape.adapted))
        with autocast(device):
            blocks.append(frame_vectors(shape, weights, block, adapted, kept)[0].half())
    return torch.cat(blocks)


def book_tiers(work: Path, english: Hybrid, device: Any) -> Tensor:
    """What the English network's heads make of the audiobooks, which are the first frames of the clean copy."""
    clean = Copy(work, CLEAN)
    frames = sum(item.frames for item in clean.items if item.corpus == BOOKS)
    vectors = vectors_of(english.acoustic, clean.features("small")[:frames], device)
    logits = vectors.float() @ torch.tensor(english.acoustic.outputs.heads, device=device).T
    heads = logits.split([len(values) for values in english.acoustic.streams.values()], dim=1)
    return torch.cat([head.softmax(dim=1) for head in heads], dim=1).half()


def teacher_of(work: Path, model: Hybrid, inventories: Sequence[Inventory], device: Any) -> Teacher:
    others = [borrowed(model, each.model.hmms.lexicon()) for each in inventories[1:]]
    states = [torch.tensor(each.acoustic.outputs.states, device=device) for each in (model, *others)]
    return Teacher(vectors_of(model.acoustic, Copy(work, CLEAN).features("large"), device), states)


def first_weights(shape: Shape, clean: CopyFrames, english: Hybrid, traits: Sequence[str]) -> dict[str, Floats]:
    weights = first_layers(shape, np.random.default_rng(0))
    rows = {OWN: len(english.states), "embeddings": len(traits), "heads": len(english.acoustic.outputs.heads)}
    weights |= {name: np.zeros((count, shape.bottleneck + 1)) for name, count in rows.items()}
    sample = clean.features.reshape(-1, shape.stride, shape.features)[::_SAMPLE].astype(np.float32)
    # A convolution takes all bands alike.
    spread = np.full(sample.shape[1:], sample.std()) if shape.channels else sample.std(axis=0)
    weights |= {"mean": sample.mean(axis=0), "scale": 1 / spread}
    return {name: each.astype(np.float32) for name, each in weights.items()}


def english_rows(weights: Mapping[str, Floats], english: LanguageOutputs) -> Floats:
    tensors = {name: torch.tensor(each, device=english.own.device) for name, each in weights.items()}
    return np.asarray(english.states(tensors).cpu().numpy())


def weights_of(network: NetworkModel, traits: Sequence[str], english: LanguageOutputs) -> dict[str, Floats]:
    """A trained network's weights, with the states' own parts apart from the traits' again."""
    assert list(network.traits) == traits
    states, _, embeddings, heads = network.outputs
    weights = {**network.layers, OWN: np.zeros_like(states), "embeddings": embeddings, "heads": heads}
    return weights | {OWN: states - english_rows(weights, english)}


def _batches(
    copy: CopyFrames, speakers: Speakers, shape: Shape, mean: Floats, front_end: FrontEnd, settings: Network
) -> Batches:
    transforms = [copy.copy.transforms.get(voice) for voice in range(copy.copy.items[-1].voice + 1)]
    return Batches(copy, speakers._replace(transforms=transforms), shape, mean, front_end, settings)


def fit(options: argparse.Namespace) -> None:
    work = options.work
    english = as_predicting_network(featlex.load_model(options.english))
    is_small = options.network == "small"
    device = torch_device(options.device)
    changed = {"epochs": options.epochs, "seed": 1 + bool(options.start)} | json.loads(options.settings)
    settings = replace(_SETTINGS[options.network], **changed)
    states = Labels.read(work / f"labels{options.labels}.npz").states
    inventories = inventories_of(work, english, states, symbol_traits if options.symbols else state_traits)
    traits = common_traits(inventories)
    numbers = {trait: number for number, trait in enumerate(traits)}
    languages = [LanguageOutputs.of(each, english, numbers, device) for each in inventories]

    silence = english.states.pdfs[SILENCE.states[1]]
    assert silence == QUIET.index(SILENCE.states[1])
    copies = [
        CopyFrames(each, each.features(options.network), with_pause(states, silence))
        for each in Copy.finished(work, options.network)
        if not options.copies or each.number in options.copies
    ]
    front_end = english.front_end if is_small else large_front_end(options.device)
    shape = replace(
        _SHAPES[options.network], features=front_end.width, adapted=english.acoustic.shape.adapted * is_small
    )
    weights = first_weights(shape, copies[CLEAN], english, traits)
    if options.start:
        weights = weights_of(as_predicting_network(featlex.load_model(options.start)).acoustic, traits, languages[0])
    speakers = Speakers(english.acoustic.target if is_small else None, [])
    batches = [(each, _batches(each, speakers, shape, weights["mean"], front_end, settings)) for each in copies]
    mixture = Mixture(batches, options.english_share, _STEPS_AN_EPOCH, shape, settings)

    teacher = options.teacher and teacher_of(
        work, as_predicting_network(featlex.load_model(options.teacher)), inventories, device
    )
    streams = english.acoustic.streams
    criterion = Multilingual(languages, list(map(len, streams.values())), book_tiers(work, english, device), teacher)
    checkpoint = options.out.with_suffix(".checkpoint.npz")
    fingerprint = digest([settings, traits, options.labels, len(copies)])
    logging.info("%d traits, %d copies", len(traits), len(copies))
    stage = Stage(
        options.network, criterion, mixture, 0, settings.epochs, settings.learning_rate, checkpoint, fingerprint
    )
    with workers(device, options.threads) as team:
        weights, _ = run_stage(stage, weights, team)

    rows = english_rows(weights, languages[0])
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
    parser.add_argument("--copies", type=int, nargs="+", help="in place of all; 0 must be among them")
    parser.add_argument("--english-share", type=float, default=0.67)
    parser.add_argument("--symbols", action="store_true", help="the control, which shares by symbol and not by tier")
    parser.add_argument("--settings", default="{}", help='any of the section `nnet`, such as {"batch": 36}')
    parser.add_argument("--device", default="cpu")
    parser.add_argument("--threads", type=int, default=2)
    logging.basicConfig(level=logging.INFO, format="%(asctime)s %(message)s")
    fit(parser.parse_args())


if __name__ == "__main__":
    main()
