"""How well other languages are aligned with no training.

    PYTHONPATH=local python local/voxangeles.py DATA/voxangeles --half test

The folder has LANG/ with recordings and transcripts, LANG.dict, and times.tsv. Of its languages in alphabetical order,
the first, third and so on are `dev`, on which settings were chosen. The others are `test`.
"""

from __future__ import annotations

import argparse
import csv
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from networks.symbols import in_language

import featlex
from featlex.aligner.adapting import adapted_to
from featlex.aligner.alignment import AlignOptions, align_sources
from featlex.aligner.results import Aligned
from featlex.aligner.transcripts import transcripts_of
from featlex.arrays import Floats
from featlex.corpus.sources import read_sources
from featlex.formats.textgrid import Interval
from featlex.inference.failures import Failure
from featlex.inference.forced import ForcedAligner
from featlex.inference.speech import read_speech
from featlex.jobs.executors import Executor, local_executor
from featlex.languages import load_language
from featlex.lexicon import read_lexicon
from featlex.model.nnet import Hybrid, as_predicting_network
from featlex.search.choice import make_engine

_CLOSE = 20.0
_RESAMPLES = 10_000
_ENGINE = make_engine("numba", "cpu")

Counts = dict[str, tuple[float, int]]
"""Each measure's sum over one language, and the number of its cases."""


@dataclass(frozen=True)
class System:
    against: str | None = "plain"
    refine: bool = True
    adapt: bool = False


SYSTEMS = {"plain": System(None), "adapt": System(adapt=True), "no-refine": System(refine=False)}


class Trial:
    """One language's recordings."""

    def __init__(
        self, folder: Path, times: Mapping[str, Sequence[Interval]], network: Hybrid, executor: Executor
    ) -> None:
        self._times = times
        self._network = network
        self._executor = executor
        self._lexicon = read_lexicon(folder.with_suffix(".dict"), load_language("ipa"))
        self._sources = read_sources(folder)
        self._transcripts = transcripts_of(self._sources.documents, self._lexicon)
        self._speech, _ = read_speech(self._sources.recordings, network.audio_front_end, executor)

    def counts(self, system: System) -> Counts:
        """An adapted model has heard the answers, so it picks no words."""
        model = in_language(self._network, self._lexicon)
        if system.adapt:
            model = adapted_to(model, self._aligned(model, system), self._executor)
        cases = list(self._edges(self._aligned(model, system)))
        cases += self._picks(model) if system.refine and not system.adapt else []
        values = defaultdict(list)
        for measure, value in cases:
            values[measure].append(value)
        return {measure: (float(sum(own)), len(own)) for measure, own in values.items()}

    def _aligned(self, model: Hybrid, system: System) -> Iterator[Aligned | Failure]:
        options = AlignOptions(refine=system.refine)
        return align_sources(self._sources, self._transcripts, model, _ENGINE, self._executor, options)

    def _edges(self, results: Iterator[Aligned | Failure]) -> Iterator[tuple[str, float]]:
        """A word is aligned if it has one interval for each of the reference's phones, with the same symbol."""
        for result in results:
            found = result.tiers["phones"] if isinstance(result, Aligned) else []
            wanted = self._times[result.recording.id] if isinstance(result, Aligned) else []
            is_aligned = bool(found) and _spelt([each.label for each in found]) == _spelt(
                [each.label for each in wanted]
            )
            yield "aligned, %", 100 * is_aligned
            yield "status ok, %", 100 * (isinstance(result, Aligned) and not result.poor)
            for ours, theirs in zip(found, wanted, strict=True) if is_aligned else ():
                for seconds in (ours.start - theirs.start, ours.end - theirs.end):
                    error = round(1000 * abs(seconds), 3)
                    yield "error, ms", error
                    yield "within 20 ms, %", 100 * (error <= _CLOSE)

    def _picks(self, model: Hybrid) -> Iterator[tuple[str, float]]:
        """One word has all the list's pronunciations, and the search chooses among them."""
        entries = [entry._replace(word="any") for word in self._lexicon for entry in self._lexicon.entries(word)]
        forced = ForcedAligner.of(model, self._lexicon.revised([], entries), {"any": ["any"]}, _ENGINE)
        for recording, _ in self._speech.excerpts.values():
            path = forced.path(self._speech.utterance(recording.id)._replace(name="any"), {})
            picked = (
                [each.word.parse.pronunciation.labels for each in forced.words("any", path) if each.word]
                if path
                else []
            )
            wanted = [each.label for each in self._times[recording.id]]
            yield "picked, %", 100 * (list(map(_spelt, picked)) == [_spelt(wanted)])


def _spelt(labels: Sequence[str]) -> list[str]:
    return [unicodedata.normalize("NFC", label) for label in labels]


def read_times(path: Path) -> dict[str, list[Interval]]:
    times = defaultdict(list)
    with path.open(encoding="utf-8", newline="") as stream:
        for row in csv.DictReader(stream, delimiter="\t", quoting=csv.QUOTE_NONE):
            times[row["recording"]].append(Interval(float(row["start"]), float(row["end"]), row["phone"]))
    return times


def resampled(languages: Sequence[Counts], measure: str) -> Floats:
    """The mean over all cases, and then that of each bootstrap sample of the languages, which are always the same."""
    sums, cases = np.array([each.get(measure, (0, 0)) for each in languages]).T
    draws = np.random.default_rng(0).integers(len(languages), size=(_RESAMPLES, len(languages)))
    draws[0] = np.arange(len(languages))
    return np.asarray(sums[draws].sum(axis=1) / np.maximum(cases[draws].sum(axis=1), 1))


def with_interval(means: Floats, sign: str = "") -> str:
    low, high = np.percentile(means[1:], [2.5, 97.5])
    return f"{means[0]:{sign}.1f} ({low:{sign}.1f} to {high:{sign}.1f})"


def report(results: Mapping[str, Sequence[Counts]]) -> Iterator[str]:
    """The figures, with 95% intervals over languages. A difference is paired."""
    for name, languages in results.items():
        other = SYSTEMS[name].against or ""
        yield f"{name}, and its difference from {other}" if other in results else name
        for measure in sorted({measure for each in languages for measure in each}):
            means = resampled(languages, measure)
            difference = with_interval(means - resampled(results[other], measure), "+") if other in results else ""
            cases = sum(each.get(measure, (0, 0))[1] for each in languages)
            yield f"  {measure:30}{cases:6}  {with_interval(means):26}{difference}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--half", choices=["dev", "test", "both"], default="test")
    parser.add_argument("--systems", nargs="+", choices=list(SYSTEMS), default=list(SYSTEMS))
    parser.add_argument("--model", default="small", help="small, large or any nnet")
    arguments = parser.parse_args()
    folders = sorted(each.with_suffix("") for each in arguments.data.glob("*.dict"))
    folders = {"dev": folders[::2], "test": folders[1::2], "both": folders}[arguments.half]
    times = read_times(arguments.data / "times.tsv")
    network = as_predicting_network(featlex.load_model(arguments.model))
    results: dict[str, list[Counts]] = {name: [] for name in arguments.systems}
    with local_executor(1) as executor:
        for folder in folders:
            trial = Trial(folder, times, network, executor)
            for name, own in results.items():
                own.append(trial.counts(SYSTEMS[name]))
            errors = (own[-1].get("error, ms", (np.nan, 1)) for own in results.values())
            print(folder.name, *(f"{total / cases:5.1f}" for total, cases in errors), flush=True)
    print("\n".join(report(results)))


if __name__ == "__main__":
    main()
