"""What Ono's syllable template is worth, against a plain phoneme trigram on the same segments and scores.

python local/syllable_parsing.py DEV TEST --labels DIR [--lexicon FILE] [--model NETWORK] [--dev-most N] [--most N]

Every system chooses its weights on DEV by the same search, and is then scored on TEST. The packaged counts give both
trigrams. Intervals are 95% ones, from a paired bootstrap over utterances.
"""

from __future__ import annotations

import argparse
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from featlex import load_language, read_lexicon
from featlex.api.arguments import executor_for
from featlex.api.front_ends import listener_for
from featlex.arrays import Bools
from featlex.companions import NNET
from featlex.companions.labelled import Labeller
from featlex.companions.listening import Listener
from featlex.companions.syllables.network_parser import NetworkParser, Weights
from featlex.companions.syllables.phonotactics import ENGLISH_PHONOTACTICS, Phonotactics
from featlex.companions.syllables.run import errors_of
from featlex.companions.syllables.segment_posteriors import Evidence, SegmentPosteriors
from featlex.companions.syllables.segments import reference_of
from featlex.companions.syllables.state_scores import StateScorer
from featlex.companions.syllables.template import NUCLEUS, PAUSE, Symbol, Template
from featlex.model.nnet import Hybrid
from featlex.scoring.alignment import JIWER
from featlex.scoring.counts import Counts, count_errors
from featlex.scoring.significance import interval
from featlex.views.tables import table

FULL = "template, scores by position"
TEMPLATE = "template"
PLAIN = "plain trigram"
TIERS_TEMPLATE = "template, tiers only"
TIERS_PLAIN = "plain trigram, tiers only"
CONTROLS = {FULL: PLAIN, TEMPLATE: PLAIN, TIERS_TEMPLATE: TIERS_PLAIN}

_START = Weights(tiers=0.3, states=1.2, neighbours=0.9, smoothing=4.0, sharing=5.0)
_TIERS_START = replace(_START, tiers=1.1, states=0.0, neighbours=0.0)
_STEP = 1.4
"""Each weight in turn is multiplied or divided by this, for as long as that helps."""


class Utterance(NamedTuple):
    speaker: str
    reference: Sequence[Symbol]
    pauses: Bools
    evidence: Mapping[str, Sequence[Evidence]]
    """By system."""

    def parsed(self, name: str, parser: NetworkParser) -> list[Symbol]:
        return parser.search(parser.weighed(self.evidence[name], self.pauses))


def without_positions(counts: Phonotactics) -> Phonotactics:
    """Every phoneme is called a nucleus, since the template lets those come in any order."""
    symbols = [PAUSE, *(Symbol(name, NUCLEUS) for name in counts.phonemes[1:])]
    return Phonotactics(symbols, np.column_stack([counts.phoneme_numbers[counts.rows[:, :3]], counts.rows[:, 3]]))


def systems_of(network: Hybrid) -> dict[str, NetworkParser]:
    phones = load_language().table
    counts = Phonotactics.load(ENGLISH_PHONOTACTICS)
    plain = without_positions(counts)
    return {
        FULL: NetworkParser.of(counts, phones, network),
        TEMPLATE: NetworkParser.of(counts, phones, network),
        # The states of a nucleus would not suit a consonant.
        PLAIN: replace(
            NetworkParser.of(plain, phones, network), states=StateScorer.of(plain, phones, network, positions=False)
        ),
        TIERS_TEMPLATE: NetworkParser.of(counts, phones, network, tiers_only=True),
        TIERS_PLAIN: NetworkParser.of(plain, phones, network, tiers_only=True),
    }


def evidence_of(segments: SegmentPosteriors, systems: Mapping[str, NetworkParser]) -> dict[str, Sequence[Evidence]]:
    """Only the full system's states know positions. The other templates get the very scores that their controls do."""
    full = systems[FULL]
    assert full.states
    plain = systems[PLAIN].evidence(segments)
    phonemes = full.tiers.phonemes
    same = [
        Evidence(singles[:, phonemes], halves, None if sides is None else sides[..., phonemes])
        for singles, halves, sides in plain
    ]
    singles, sides = full.states.in_context(segments)
    return {
        FULL: [same[0], same[1]._replace(singles=singles, sides=sides)],
        TEMPLATE: same,
        PLAIN: plain,
        TIERS_TEMPLATE: same[:1],
        TIERS_PLAIN: plain[:1],
    }


def utterances(
    source: Path,
    most: int | None,
    options: argparse.Namespace,
    listener: Listener,
    systems: Mapping[str, NetworkParser],
) -> Iterator[Utterance]:
    template = Template.of(load_language())
    with executor_for(options.jobs) as executor:
        labeller = Labeller(None, executor, read_lexicon(options.lexicon) if options.lexicon else None)
        speech = {each.recording.id: each for each in labeller.read(source, options.labels, most)}
        for heard in listener.stream([each.recording for each in speech.values()], executor, vectors=True):
            labelled = speech[heard.recording.id]
            segments = SegmentPosteriors.of(template, labelled, heard)
            reference = reference_of(template, labelled)
            yield Utterance(heard.recording.speaker, reference, segments.pauses, evidence_of(segments, systems))


def tuned(name: str, parser: NetworkParser, dev: Sequence[Utterance]) -> NetworkParser:
    def errors(candidate: NetworkParser) -> int:
        total = 0
        for each in dev:
            found = [symbol.phoneme for symbol in each.parsed(name, candidate) if symbol != PAUSE]
            total += count_errors([symbol.phoneme for symbol in each.reference], found, JIWER).errors
        return total

    parser = replace(parser, weights=_START if parser.states else _TIERS_START)
    least = errors(parser)
    for key, start in asdict(parser.weights).items():
        value = start
        for step in (_STEP, 1 / _STEP) if start else ():
            while True:
                candidate = replace(parser, weights=replace(parser.weights, **{key: round(value * step, 2)}))
                if (count := errors(candidate)) >= least:
                    break
                parser = candidate
                least = count
                value *= step
            if value != start:
                break
    size = sum(len(each.reference) for each in dev)
    print(f"{name}: {100 - 100 * least / size:.1f} on dev's {size} phonemes, with {parser.weights}", flush=True)
    return parser


def report(systems: Mapping[str, NetworkParser], test: Iterable[Utterance]) -> str:
    phonemes: dict[str, list[Counts]] = {}
    positions: dict[str, list[Counts]] = {}
    speakers = []
    for each in test:
        speakers.append(each.speaker)
        parses = {name: each.parsed(name, parser) for name, parser in systems.items()}
        for name in (FULL, TIERS_TEMPLATE):
            parses[f"{name}: each segment alone"] = systems[name].classify(
                systems[name].weighed(each.evidence[name], each.pauses)
            )
        for name, parse in parses.items():
            phonemes.setdefault(name, []).append(errors_of("phonemes", each.reference, parse))
            if name not in CONTROLS.values():
                positions.setdefault(name, []).append(errors_of("positions", each.reference, parse))

    def accuracy(counts: Sequence[Counts] | None) -> str:
        return f"{100 - sum(counts, Counts()).error_rate:.2f}" if counts else ""

    sizes = np.array([each.n for each in phonemes[FULL]])
    rows: list[list[object]] = [["system", "phonemes", "positions", "gain", "its interval", "speakers who gain"]]
    for name, counts in phonemes.items():
        rows.append([name, accuracy(counts), accuracy(positions.get(name)), "", "", ""])
        if name in CONTROLS:
            gains = np.array([b.errors - a.errors for a, b in zip(counts, phonemes[CONTROLS[name]], strict=True)])
            by_speaker = np.bincount(np.unique(speakers, return_inverse=True)[1], gains)
            share = f"{(by_speaker > 0).sum()} of {len(by_speaker)}"
            rows[-1][3:] = f"{100 * gains.sum() / sizes.sum():.2f}", str(interval(gains, sizes)), share
    return f"{len(sizes)} utterances, {sizes.sum()} phonemes\n{table(rows)}"


def main() -> None:
    arguments = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    for name in ("dev", "test", "--labels", "--lexicon", "--model"):
        arguments.add_argument(name, type=Path)
    for name in ("--dev-most", "--most", "--jobs"):
        arguments.add_argument(name, type=int)
    options = arguments.parse_args()
    listener = listener_for(NNET, options.model)
    assert listener
    systems = systems_of(listener.network)
    dev = list(utterances(options.dev, options.dev_most, options, listener, systems))
    systems = {name: tuned(name, parser, dev) for name, parser in systems.items()}
    print(report(systems, utterances(options.test, options.most, options, listener, systems)))


if __name__ == "__main__":
    main()
