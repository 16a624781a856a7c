"""Do Deng, Wu and Sameti's articulatory states beat generalised triphones, on lists as varied as the paper's?

python local/articulatory_states.py WORK FIRST_PASS [--network MODEL] [--only gaussians|network] [--jobs N]

WORK is the librispeech recipe's, after stage 3. FIRST_PASS is a trained system that can decode phones. The systems
compared are trained on every fifth utterance. Each chooses its weights on dev. A second run does only what is left.
"""

from __future__ import annotations

import argparse
import logging
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import featlex
from featlex.acoustic.nnet.model import NetworkModel
from featlex.arrays import Floats
from featlex.companions.listening import Listener
from featlex.decoding.forced_scores import acoustic_scores, network_scores
from featlex.decoding.inputs import features_for
from featlex.decoding.ranking import TOPS, Interpolation, Ranking, References
from featlex.decoding.stretches import Stretches, candidates_of, read_stretches
from featlex.features.archive import Features
from featlex.files.fingerprints import digest
from featlex.files.reading import read_text
from featlex.files.writing import atomic, write_lines
from featlex.formats.kaldi.lattices import LATTICES_FILE
from featlex.formats.kaldi.tables import read_table, write_table
from featlex.formats.records import DECODING
from featlex.jobs.executors import Executor, local_executor
from featlex.model import Model
from featlex.model.nnet import Hybrid
from featlex.pretrained import DEFAULT_NETWORK
from featlex.scoring.counts import Counts
from featlex.scoring.significance import interval
from featlex.search.choice import make_engine

CONFIG = Path(__file__).parents[1] / "conf" / "librispeech_small.yaml"
STRETCH = 14
"""Phones. On dev, the best and worst of such lists are as far apart as the paper's."""
SIZES = ("artic", 5), ("gentri", 12)
"""Gaussians a state. The paper has 5 for both, but with 12 `gentri` has as many in all as `artic`."""

_LONGEST = 600
"""Frames. The paper's sentences are short too, and the time to score stretches grows with the square of this."""
_FIRST_PASS = "decode_phones: {lm_weight: 8, word_penalty: 1, adaptation_passes: 1}"
_START = Interpolation(8, 0, 0)
_SOUND_ALONE = Interpolation(0, 0, 0)

Scores = Mapping[str, Floats]
Choices = Mapping[str, Sequence[Counts]]


class Result(NamedTuple):
    weights: Interpolation
    dev: Choices
    test: Choices
    without_lm: Choices


@dataclass(frozen=True, eq=False)
class RememberingNetwork(NetworkModel):
    """It runs once on an utterance, however many systems it scores."""

    heard: dict[tuple[int, int], Floats] = field(default_factory=dict)

    def vectors(self, features: Floats, transform: Floats | None = None) -> Floats:
        if transform is None:
            return super().vectors(features, transform)
        key = hash(features.tobytes()), hash(transform.tobytes())
        if key not in self.heard:
            self.heard[key] = super().vectors(features, transform)
        return self.heard[key]


@dataclass(frozen=True)
class Part:
    """Dev or test, with its first pass."""

    data: Path
    first: Path
    network: featlex.Model
    executor: Executor

    @cached_property
    def lists(self) -> Stretches:
        return read_stretches(self.first, STRETCH)

    @cached_property
    def references(self) -> References:
        return References.of(self.data, read_table(self.data / "text"), self.lists, phones=True)

    @cached_property
    def remembering(self) -> Hybrid:
        plain = Listener.of(self.network).network
        return replace(plain, acoustic=RememberingNetwork(**vars(plain.acoustic)))

    def by_gaussians(self, model: featlex.Model) -> Ranking:
        return self._ranking([model.digest], lambda: acoustic_scores(model, *self._arguments(model)))

    def by_tiers(self, model: featlex.Model) -> Ranking:
        def score() -> Scores:
            return network_scores(model, *self._arguments(self.network), self.remembering)

        return self._ranking([model.digest, self.network.digest], score)

    def _features(self, model: Model) -> Features:
        return features_for(model, self.data, self.first.parent, self.executor)

    def _arguments(self, model: Model) -> tuple[None, Any, Features, Any, Executor]:
        return None, candidates_of(self.lists), self._features(model), make_engine("numba"), self.executor

    def _ranking(self, scorer: Sequence[object], score: Callable[[], Scores]) -> Ranking:
        name = digest([*scorer, STRETCH, self.first / LATTICES_FILE])[:16]
        path = self.first.parents[1] / "scores" / f"{name}.npz"
        if not path.exists():
            found = score()
            with atomic(path) as stream:
                np.savez(stream, **found)
        with np.load(path) as stored:
            return Ranking.of(self.lists, stored)


@dataclass(frozen=True)
class Experiment:
    data: Path
    out: Path
    jobs: int | None

    def trained(self, system: str, gaussians: int) -> featlex.Model:
        name = f"{system}-{gaussians}"
        speech = self._subset("train", "train_every_5", list(read_table(self.data / "train" / "text"))[::5])
        settings = self._settings(name, f"segmental: {{gaussians: {gaussians}}}")
        return featlex.train(speech, self.out / name, system=system, lexicon=self.data / "lexicon.txt", **settings)

    def parts(self, first_pass: featlex.Model, network: featlex.Model, executor: Executor) -> tuple[Part, Part]:
        def part(name: str, every: int, **weights: Any) -> Part:
            frames = read_table(self.data / name / "utt2num_frames")
            short = [key for key, row in frames.items() if int(row.value) <= _LONGEST]
            speech = self._subset(name, f"{name}_short", short[::every])
            out = self.out / f"first-{first_pass.digest[:8]}" / name
            if not (out / DECODING.file).exists():
                settings = self._settings("first", _FIRST_PASS) | weights
                featlex.decode(first_pass, speech, self.data / "phones.arpa", out, phones=True, nbest=30, **settings)
            return Part(speech, out, network, executor)

        dev = part("dev", 2, tune=True)
        return dev, part("test", 1, weights_from=dev.first)

    def _settings(self, name: str, line: str) -> dict[str, Any]:
        write_lines(path := self.out / f"{name}.yaml", [read_text(CONFIG), line])
        return {"config": path, "engine": "numba", "jobs": self.jobs}

    def _subset(self, source: str, name: str, keys: Sequence[str]) -> Path:
        for table in ("wav.scp", "text", "phones", "utt2spk"):
            if (self.data / source / table).exists() and not (self.data / name / table).exists():
                rows = read_table(self.data / source / table)
                write_table(self.data / name / table, {key: rows[key].value for key in keys})
        return self.data / name


def result_of(dev: Part, test: Part, rank: Callable[[Part], Ranking]) -> Result:
    on_dev = rank(dev)
    weights = on_dev.tuned(dev.references, _START)
    on_test = partial(rank(test).choices, test.references)
    return Result(weights, on_dev.choices(dev.references, weights), on_test(weights), on_test(_SOUND_ALONE))


def columns(result: Result) -> list[Sequence[Counts]]:
    return [result.dev["top 1"], *(result.test[f"top {top}"] for top in TOPS), result.without_lm["top 1"]]


def accuracy(counts: Sequence[Counts]) -> str:
    return f"{100 - sum(counts, Counts()).error_rate:.1f}"


def lead(ours: Sequence[Counts], control: Sequence[Counts]) -> str:
    """In points of accuracy, with its paired interval over utterances."""
    saved = np.array([theirs.errors - own.errors for own, theirs in zip(ours, control, strict=True)], float)
    tokens = np.array([each.n for each in ours], float)
    return "{:+.1f} [{:.1f}, {:.1f}]".format(100 * saved.sum() / tokens.sum(), *interval(saved, tokens))


def report(results: Mapping[str, Result]) -> None:
    """The first is compared with each of the others."""
    (name, ours), *controls = results.items()
    for part, choices in (("dev", ours.dev), ("test", ours.test)):
        extremes = ", ".join(f"{each} {accuracy(choices[each])}" for each in ("first pass", "worst", "best"))
        print(f"{part}: {len(choices['best'])} utterances, {sum(choices['best'], Counts()).n} phones; {extremes}")
    rows = [["Phone accuracy, %", "Dev", *(f"Top {top}" for top in TOPS), "Without the LM", "Weights"]]
    rows += [[each, *map(accuracy, columns(own)), str(own.weights[:2])] for each, own in results.items()]
    rows += [[f"{name} less {each}", *map(lead, columns(ours), columns(own)), ""] for each, own in controls]
    print("\n".join(f"| {' | '.join(row)} |" for row in rows), end="\n\n", flush=True)


def compare_gaussians(experiment: Experiment, dev: Part, test: Part) -> None:
    models = [experiment.trained(*each) for each in SIZES]
    report({repr(model): result_of(dev, test, partial(Part.by_gaussians, model=model)) for model in models})


def compare_by_network(experiment: Experiment, dev: Part, test: Part) -> None:
    models = [experiment.trained(system, 5) for system in ("artic", "gentri")]
    report({model.system: result_of(dev, test, partial(Part.by_tiers, model=model)) for model in models})


def main() -> None:
    comparisons = {"gaussians": compare_gaussians, "network": compare_by_network}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("work", type=Path)
    parser.add_argument("first_pass", type=Path)
    parser.add_argument("--network", type=Path, default=DEFAULT_NETWORK)
    parser.add_argument("--only", choices=comparisons)
    parser.add_argument("--jobs", type=int)
    given = parser.parse_args()
    logging.basicConfig(level=logging.INFO, format="%(asctime)s %(message)s", datefmt="%X")
    experiment = Experiment(given.work / "data", given.work / "rescoring", given.jobs)
    with local_executor(given.jobs) as executor:
        dev, test = experiment.parts(featlex.load_model(given.first_pass), featlex.load_model(given.network), executor)
        for name in [given.only] if given.only else comparisons:
            comparisons[name](experiment, dev, test)


if __name__ == "__main__":
    main()
