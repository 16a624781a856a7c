"""Remake the detectors of nasality and rounding: python local/packaged/coarticulation.py WORK/data/train WORK/data/dev

No corpus marks how nasal a vowel is. So, as in Christopher Carignan, "A practical method of estimating the time-varying
degree of vowel nasalization from acoustic features", the end of a phone before a nasal counts as nasal, and that of one
with no nasal beside it as oral. Rounding is learned in the same way. It prints how well they tell dev's frames apart.
"""

from __future__ import annotations

import argparse
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch

import featlex
from featlex.arrays import Floats
from featlex.corpus.sources import Sources, read_sources
from featlex.features.grid import Track
from featlex.features.recordings import features_of, speaker_moments, statics_of
from featlex.model import Model
from featlex.phonetics.coarticulation import (
    ANTICIPATIONS,
    PACKAGED,
    Anticipation,
    Detector,
    inner_frames,
    shapes,
    write_detectors,
)
from featlex.phonetics.measurements import Measurement
from featlex.phonetics.spans import PhoneSpan

sys.path.append(str(Path(__file__).parents[1]))
from aligning import aligned

EVERY = 5
"""Of the utterances, every fifth is used."""
BINS = {"velum": 30, "lips": 40}
"""Those above 4 kHz tell nothing more of nasality."""
LAST = 50
"""Milliseconds: so much of a phone's end is used."""
FEWEST = 30
"""Frames that a phone needs, both with the feature and without."""
HIDDEN = 96
STEPS = 3000


class Token(NamedTuple):
    before: PhoneSpan
    own: PhoneSpan
    after: PhoneSpan
    spectra: Floats


def tokens_of(data: Path, model: Model) -> Iterator[Token]:
    sources = read_sources(data)
    recordings = sources.recordings[::EVERY]
    found = aligned(model, Sources(recordings, {each.id: sources.documents[each.id] for each in recordings}))
    for speaker in dict.fromkeys(each.speaker for each in recordings):
        said = [each for each in found.values() if each.recording.speaker == speaker]
        cepstra = [statics_of(each.recording, model.audio_front_end) for each in said]
        moments = speaker_moments(cepstra)
        for each, own in zip(said, cepstra, strict=True):
            spectra = features_of(own, moments, model.front_end)
            yield from (token_of(row, own.start, spectra, model) for row in each.measurements)


def token_of(row: Measurement, origin: float, spectra: Floats, model: Model) -> Token:
    phones = model.language.table.phones
    before, own, after = (PhoneSpan(0, 0, phones.get(each or "")) for each in (row.previous, row.phone, row.next))
    end = 1000 * (row.end - origin)
    frames, middles = inner_frames(1000 * (row.start - origin), end, Track(spectra, model.front_end.grid, ()))
    return Token(before, own, after, spectra[frames[end - middles <= LAST]])


def examples_of(tokens: list[Token], feature: Anticipation) -> dict[str, tuple[Floats, Floats]]:
    """Each phone's frames without the feature, and with it."""
    found: dict[str, tuple[list[Floats], list[Floats]]] = {}
    for before, own, after, spectra in tokens:
        is_plain = feature.value_of(before) is None and feature.value_of(after) is None
        # A consonant before a consonant differs in more than its lips.
        is_alike = after.is_vowel or (feature.tier == "velum" and after.phone is not None)
        if feature.may_take(own) and (feature.comes_from(after) or (is_plain and is_alike)):
            found.setdefault(own.symbol, ([], []))[feature.comes_from(after)].extend(spectra)
    return {phone: (np.array(a), np.array(b)) for phone, (a, b) in sorted(found.items()) if len(a) and len(b)}


def trained(examples: dict[str, tuple[Floats, Floats]], bins: int) -> Detector:
    """Within each phone, frames with the feature weigh as much in all as those without."""
    examples = {phone: own for phone, own in examples.items() if min(map(len, own)) >= FEWEST}
    groups = [(row, label, own) for row, own in enumerate(examples.values()) for label in (0, 1)]
    sizes = [len(own[label]) for _, label, own in groups]
    inputs = torch.tensor(shapes(np.concatenate([own[label] for _, label, own in groups]), bins))
    rows = torch.tensor(np.repeat([row for row, _, _ in groups], sizes))
    labels = torch.tensor(np.repeat([label for _, label, _ in groups], sizes)).float()
    chances = torch.tensor(
        np.repeat([np.sqrt(len(own[1 - label]) / len(own[label])) for _, label, own in groups], sizes)
    )

    torch.manual_seed(0)
    starts = [
        torch.randn(bins, HIDDEN) / 20,
        torch.randn(len(examples), HIDDEN) / 5,
        torch.randn(HIDDEN) / 10,
        torch.zeros(len(examples)),
    ]
    weights, biases, outputs, offsets = parameters = [each.requires_grad_() for each in starts]
    optimiser = torch.optim.AdamW(parameters, 0.004, weight_decay=0.1)
    schedule = torch.optim.lr_scheduler.LinearLR(optimiser, 1, 0, STEPS)
    for batch in torch.multinomial(chances, STEPS * 256, replacement=True).reshape(STEPS, -1):
        log_odds = (inputs[batch] @ weights + biases[rows[batch]]).relu() @ outputs + offsets[rows[batch]]
        optimiser.zero_grad()
        torch.nn.functional.binary_cross_entropy_with_logits(log_odds, labels[batch]).backward()
        optimiser.step()
        schedule.step()
    return Detector(np.array(list(examples)), *(each.detach().numpy() for each in parameters))


def accuracy(detector: Detector, examples: dict[str, tuple[Floats, Floats]]) -> list[float]:
    """The shares of frames that are right: of those without the feature, and of those with it."""
    known = {phone: own for phone, own in examples.items() if phone in detector.phones}
    odds = [np.concatenate([detector.log_odds(phone, own[label]) for phone, own in known.items()]) for label in (0, 1)]
    return [float(np.mean(odds[0] < 0)), float(np.mean(odds[1] > 0))]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("train", type=Path)
    parser.add_argument("dev", type=Path)
    given = parser.parse_args()
    model = featlex.load_model()
    train, dev = (list(tokens_of(each, model)) for each in (given.train, given.dev))
    detectors = {}
    for feature in ANTICIPATIONS:
        detectors[feature.tier] = trained(examples_of(train, feature), BINS[feature.tier])
        plain, other = accuracy(detectors[feature.tier], examples_of(dev, feature))
        print(
            f"{feature.tier}: right on {other:.0%} of dev's frames with the feature, and {plain:.0%} of those without"
        )
    write_detectors(PACKAGED, model, detectors)


if __name__ == "__main__":
    main()
