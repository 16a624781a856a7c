"""Time Map parsing of real speech: what each part is worth, what relaxation gains, and how it hears new words.

python local/timemap_speech.py WORK [accuracy|parts|relaxation|new-words]... [--set test] [--every 8] [--model M]

WORK is the librispeech recipe's, after stage 9. The parser's lexicon and frequencies are the training text's. The
control in `new-words` is the HMM phone recogniser, with the same network's outputs and the bigram of that text's
phones. Its weights are chosen on dev. Figures are per cent. A difference has its paired 95% interval over utterances.
"""

from __future__ import annotations

import argparse
import time
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from pathlib import Path
from typing import cast

import numpy as np
from sharing import Tally, difference, in_noise, rate

import featlex
from featlex.acoustic.dense import DenseScores
from featlex.acoustic.interface import AcousticModel
from featlex.acoustic.nnet.model import NetworkModel
from featlex.api.arguments import executor_for
from featlex.arrays import Floats
from featlex.companions import NNET
from featlex.companions.labelled import Labelled, Labeller
from featlex.companions.listening import Listener
from featlex.companions.timemap import THRESHOLD, building
from featlex.companions.timemap.building import Phones
from featlex.companions.timemap.counts import ENGLISH_COUNTS, SyllableCounts, read_counts
from featlex.companions.timemap.detectors import NetworkDetector
from featlex.companions.timemap.expectations import SyllableOdds
from featlex.companions.timemap.frequencies import read_frequencies
from featlex.companions.timemap.graded import graded_events, parse_graded
from featlex.companions.timemap.parser import Settings, parse
from featlex.companions.timemap.search import Parse
from featlex.companions.tracks import FeatureTrack
from featlex.config import Decoding, read_config
from featlex.decoding.recogniser import Recogniser
from featlex.features.archive import Utterance
from featlex.formats.arpa import read_arpa
from featlex.formats.kaldi.tables import read_table, write_table
from featlex.lm.wordlists import narrowed
from featlex.pretrained import DEFAULT_NETWORK, packaged
from featlex.scoring.alignment import align
from featlex.scoring.counts import count_errors
from featlex.scoring.significance import interval
from featlex.search.choice import make_engine
from featlex.search.graph import NONE

RELAXED = Settings(relax=True, pass_over=True)
SURE = 0.5
"""The threshold of events that are taken as certain."""
FAINT = 0.1
LM_WEIGHTS = 2.0, 3.0, 4.5
PENALTIES = -0.7, 0.0, 0.7
TUNING_EVERY = 12
"""The parser's weights were chosen on the same utterances of dev."""

Syllables = Sequence[Phones]
Scores = Mapping[str, Tally]


def subset(work: Path, part: str, every: int) -> Path:
    folder = work / "timemap" / f"{part}_every_{every}"
    for name in ("wav.scp", "text", "utt2spk", "phones"):
        rows = list(read_table(work / "data" / part / name).items())[::every]
        write_table(folder / name, {key: row.value for key, row in rows})
    return folder


@dataclass(frozen=True)
class Trial:
    work: Path
    data: Path
    model: Path

    @cached_property
    def lexicon(self) -> featlex.Lexicon:
        return narrowed(
            featlex.read_lexicon(self.work / "data" / "lexicon.txt"), (self.work / "data" / "train",), "skip"
        )

    @cached_property
    def listener(self) -> Listener:
        return Listener.of(featlex.load_model(self.model))

    @cached_property
    def counts(self) -> SyllableCounts:
        frequencies = read_frequencies(self.work / "data" / "train", self.lexicon)
        return SyllableCounts.of(building.syllabified(self.lexicon), frequencies)

    @cached_property
    def odds(self) -> SyllableOdds:
        return SyllableOdds(self.counts)

    @cached_property
    def said(self) -> list[Labelled]:
        return self._labelled(self.data)

    @cached_property
    def clean(self) -> list[FeatureTrack]:
        return self._heard(self.data)

    @cached_property
    def parsed(self) -> Scores:
        return self.parse(self.clean)

    def accuracy(self) -> None:
        for name in ("syllables", "phones"):
            right, count = self.parsed[name].T
            print(f"{name}: {rate(self.parsed[name]):.1f} {interval(right, count)} of {count.sum():,.0f}", flush=True)

    def parts(self) -> None:
        print("| | Syllables correct | Phone accuracy |")
        for name, scores in {
            "nnet": self.parsed,
            "the packaged lexicon and frequencies": self.parse(self.clean, SyllableOdds(read_counts(ENGLISH_COUNTS))),
            "no lexicon": self.parse(self.clean, SyllableOdds(SyllableCounts({}, {}))),
            "the tier outputs alone": self.parse(self._heard(self.data, tiers_only=True)),
        }.items():
            print(f"| {name} | {rate(scores['syllables']):.1f} | {rate(scores['phones']):.1f} |", flush=True)

    def relaxation(self) -> None:
        print("| Speech | Events | Syllables: strict, relaxed, gain | Phones: strict, relaxed, gain |")
        for speech, heard in (("clean", self.clean), ("noisy", self._heard(in_noise(self.data)))):
            for events, threshold in (("certain", SURE), ("graded", THRESHOLD), ("graded", FAINT)):
                run = self.parse if events == "graded" else self.parse_certain
                both = [replace(RELAXED, relax=relax, threshold=threshold) for relax in (False, True)]
                strict, relaxed = (run(heard, settings=each) for each in both)
                cells = [compared(relaxed[name], strict[name]) for name in ("syllables", "phones")]
                print(f"| {speech} | {events}, above {threshold} | {' | '.join(cells)} |", flush=True)

    def new_words(self) -> None:
        hmm = control(self)
        print("| | Count | HMM | Time Map | Difference |")
        for name, own in self.parsed.items():
            if name != "syllables":
                print(f"| {name} | {own[:, 1].sum():,.0f} | {compared(own, hmm[name])} |")

    def parse(
        self, heard: Sequence[FeatureTrack], odds: SyllableOdds | None = None, settings: Settings = RELAXED
    ) -> Scores:
        automaton = building.from_grammar(self.lexicon.language)
        odds = odds or self.odds
        since = time.process_time()
        parses = [parse_graded(automaton, each, odds, settings) for each in heard]
        print(f"parsing: {(time.process_time() - since) / seconds(heard):.3f} of real time")
        return self._scored(parses)

    def parse_certain(self, heard: Sequence[FeatureTrack], settings: Settings) -> Scores:
        """As the paper does, with no confidences."""
        automaton = building.from_grammar(self.lexicon.language)
        events = (graded_events(automaton, each, settings.threshold) for each in heard)
        return self._scored([parse(automaton, each, self.counts.syllables, settings) for each in events])

    def _scored(self, parses: Sequence[Sequence[Parse]]) -> Scores:
        return tallies(self.said, [each[0].syllables if each else () for each in parses], self.lexicon)

    def _labelled(self, data: Path) -> list[Labelled]:
        with executor_for(1) as executor:
            return Labeller(None, executor).read(data, self.work / "aligned")

    def _heard(self, data: Path, *, tiers_only: bool = False) -> list[FeatureTrack]:
        detector = NetworkDetector(self.listener, self.lexicon.language, tiers_only=tiers_only)
        recordings = [each.recording for each in (self.said if data == self.data else self._labelled(data))]
        since = time.process_time()
        with executor_for(1) as executor:
            found = {recording.id: tracks for recording, tracks in detector.signals(recordings, executor)}
        heard = [found[each.recording.id] for each in self.said]
        print(f"detecting {seconds(heard):.0f} s: {(time.process_time() - since) / seconds(heard):.3f} of real time")
        return heard


@dataclass(frozen=True)
class Outputs:
    """As much of an acoustic model as a search needs. Its features are a network's last layer."""

    states: Floats

    def scores(self, features: Floats, scale: float = 1.0, transform: Floats | None = None) -> DenseScores:
        return DenseScores((features * np.float32(scale)) @ self.states.T)


def recognised(trial: Trial, recogniser: Recogniser, settings: Decoding) -> Scores:
    """By the HMM, from the very vectors that Time Map's features are read from."""
    network = recogniser.model.acoustic
    assert isinstance(network, NetworkModel)
    outputs = cast("AcousticModel", Outputs(network.outputs.states))
    search = replace(recogniser.search(settings), acoustic=outputs)
    found = {}
    with executor_for(1) as executor:
        for heard in trial.listener.stream([each.recording for each in trial.said], executor, vectors=True):
            assert heard.vectors is not None
            labels = recogniser.graph.words[search.best_arcs(Utterance("", "", heard.vectors), {})]
            found[heard.recording.id] = [tuple(recogniser.spelt(labels[labels != NONE].tolist()))]
    return tallies(trial.said, [found[each.recording.id] for each in trial.said], trial.lexicon)


def control(trial: Trial) -> Scores:
    lm = read_arpa(trial.work / "data" / "phones.arpa")
    with executor_for(1) as executor:
        recogniser = Recogniser.build(trial.listener.network, None, lm, None, make_engine("numba"), executor)
    dev = Trial(trial.work, subset(trial.work, "dev", TUNING_EVERY), trial.model)

    @cache
    def accuracy(settings: Decoding) -> float:
        found = rate(recognised(dev, recogniser, settings)["phones"])
        print(f"dev: weight {settings.lm_weight}, penalty {settings.word_penalty}: {found:.1f}", flush=True)
        return found

    best = read_config(packaged("small").with_suffix(".yaml"), NNET).decode_phones
    best = max((replace(best, lm_weight=each) for each in LM_WEIGHTS), key=accuracy)
    best = max((replace(best, word_penalty=each) for each in PENALTIES), key=accuracy)
    return recognised(trial, recogniser, best)


def seconds(heard: Sequence[FeatureTrack]) -> float:
    return sum(each.grid.seconds(len(each)) for each in heard)


def compared(ours: Tally, other: Tally) -> str:
    return f"{rate(other):.1f} | {rate(ours):.1f} | {difference([ours], [other])}"


def tallies(said: Sequence[Labelled], found: Sequence[Syllables], known: Container[str]) -> Scores:
    """For each measure, (utterances, 2): how many were right, and of how many."""
    rows = [measures(labelled, syllables, known) for labelled, syllables in zip(said, found, strict=True)]
    return {name: np.array([row[name] for row in rows], float) for name in rows[0]}


def measures(said: Labelled, found: Syllables, known: Container[str]) -> dict[str, tuple[int, int]]:
    """A word is whole if all its phones are right, with none inserted between them."""
    words = [each.word for each in said.words]
    syllables = [" ".join(each) for word in words for each in building.syllables_of(word.parse)]
    pairs = align(syllables, [" ".join(each) for each in found])
    phones = [phone for word in words for phone in word.parse.pronunciation.symbols]
    heard = [phone for each in found for phone in each]
    rows = {
        "syllables": (sum(wanted == got for wanted, got in pairs), len(syllables)),
        "phones": (len(phones) - count_errors(phones, heard).errors, len(phones)),
    }
    errors = word_errors([len(word.parse.pronunciation.symbols) for word in words], align(phones, heard))
    for kind, is_known in (("known", True), ("new", False)):
        own = [(word, wrong) for word, wrong in zip(words, errors, strict=True) if (word.spelling in known) == is_known]
        length = sum(len(word.parse.pronunciation.symbols) for word, _ in own)
        rows[f"phones of {kind} words"] = length - sum(wrong for _, wrong in own), length
        rows[f"whole {kind} words"] = sum(not wrong for _, wrong in own), len(own)
    return rows


def word_errors(lengths: Sequence[int], pairs: Sequence[tuple[str | None, str | None]]) -> list[int]:
    """Of each word, from its number of phones and their alignment. An insertion between words is neither's."""
    owners = np.repeat(np.arange(len(lengths)), lengths)
    errors = [0] * len(lengths)
    place = 0
    for wanted, got in pairs:
        if wanted is not None:
            errors[owners[place]] += wanted != got
            place += 1
        elif 0 < place < len(owners) and owners[place - 1] == owners[place]:
            errors[owners[place]] += 1
    return errors


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("work", type=Path)
    parser.add_argument("trials", nargs="+", choices=["accuracy", "parts", "relaxation", "new-words"])
    parser.add_argument("--set", choices=["dev", "test"], default="test")
    parser.add_argument("--every", type=int, default=8)
    parser.add_argument("--model", type=Path, default=DEFAULT_NETWORK)
    given = parser.parse_args()
    trial = Trial(given.work, subset(given.work, given.set, given.every), given.model)
    for name in given.trials:
        getattr(trial, name.replace("-", "_"))()


if __name__ == "__main__":
    main()
