"""Time training and decoding beside Kaldi's, and see how time and memory grow. commands.py times each command.

CORPUS is in LibriSpeech's layout, with lexicon.txt and words.arpa. Kaldi's own recipe is run if KALDI_ROOT is set.
Run nothing else meanwhile.
"""

from __future__ import annotations

import os
import shutil
import sys
import tempfile
from functools import cached_property, partial
from importlib.util import find_spec
from pathlib import Path

import click
from measuring import Run, heading, measure, row

HERE = Path(__file__).resolve().parent
CONFIG = HERE.parents[1] / "conf" / "librispeech.yaml"
PARTS = ("generate", "train", "align", "baum-welch", "decode", "long", "growth", "large-jobs")
_ONE_AND_TWO = ("--jobs", 1, "--jobs", 2)


def _fit(run: Run) -> str:
    return f"log likelihood {run.report['log_likelihood']:.3f}"


def _gain(one: Run, two: Run) -> str:
    return f"{one.wall / two.wall:.2f} times as fast as one job, with {two.cpu / two.wall:.2f} cores busy"


class Benchmark:
    def __init__(self, corpus: Path, work: Path, config: Path, log: Path) -> None:
        self.work = work
        self.data = work / "data"
        self.config = config
        self.run = partial(measure, log)
        self.featlex = partial(self.run, sys.executable, "-m", "featlex")
        self.ours, self.corpora = (partial(self.run, sys.executable, HERE / name) for name in ("ours.py", "corpora.py"))
        self.featlex("prepare", "librispeech", corpus, "--out", self.data)

    def features(self, data: Path, jobs: int = 2) -> Run:
        return self.featlex("features", data, "--config", self.config, "--jobs", jobs)

    def training(self, system: str, data: Path, name: str, jobs: int = 2) -> Run:
        options = ["--lexicon", self.data / "lexicon.txt", "--config", self.config, "--engine", "numba", "--jobs", jobs]
        return self.featlex("train", data, "--system", system, "--out", self.work / name, *options)

    @cached_property
    def dev(self) -> Path:
        """A model is trained on it and thrown away, so that the kernels are compiled before anything is timed."""
        self.features(self.data / "dev")
        self.training("tri", self.data / "dev", "warm-up")
        return self.data / "dev"

    @cached_property
    def baseline(self) -> tuple[Run, Run]:
        """The features and WORK/tri, on two jobs."""
        return self.features(self.dev.with_name("train")), self.training("tri", self.data / "train", "tri")

    @property
    def tri(self) -> Path:
        _ = self.baseline
        return self.work / "tri"

    @cached_property
    def peer(self) -> list[Path]:
        self.run(sys.executable, "-m", "venv", self.work / "peer")
        self.run(
            python := self.work / "peer" / "bin" / "python",
            "-m",
            "pip",
            "install",
            "-r",
            HERE.parent / "peer-requirements.txt",
        )
        return [python, HERE / "peer.py"]

    def generate(self) -> None:
        heading("generate")
        for name, lexicon in (("the corpus's lexicon", [self.data / "lexicon.txt"]), ("CMUdict", [])):
            one, two = (self.featlex("generate", *lexicon, "--out", self.work / "htk", "--jobs", n) for n in (1, 2))
            row(f"{name}, one job", one)
            row(f"{name}, two jobs", two, _gain(one, two))

    def train(self) -> None:
        features, training = self.baseline
        data = self.data / "train"
        total = features.then(training)
        heading("From audio to a model, two jobs")
        row("features", features)
        row("tri", training)
        alone = self.features(data, 1).then(self.training("tri", data, "tri-alone", 1))
        row("features and tri", total, _gain(alone, total))
        row("the same, one job", alone)
        bundle = self.training("bundle", data, "bundle")
        row("bundle", bundle, f"{bundle.cpu / training.cpu:.2f} of tri's CPU time")
        if "KALDI_ROOT" not in os.environ:
            print("  Kaldi's recipe: not run, since KALDI_ROOT is not set")
            return
        (folder := self.work / "kaldi").mkdir()
        self.run(HERE / "kaldi.sh", "lang", folder, self.data)
        audio = self.corpora("wav", data, folder)
        kaldi = audio.then(self.run(HERE / "kaldi.sh", "train", folder, self.data, OPENBLAS_NUM_THREADS="1"))
        row("Kaldi's recipe", kaldi, f"featlex takes {total.cpu / kaldi.cpu:.2f} of its CPU time")
        row("  of which decoding the audio", audio)

    def align(self) -> None:
        folder = self.work / "align"
        ours, both = self.ours("pass", self.tri, self.data / "train", *_ONE_AND_TWO, "--peer", folder).parts()
        theirs, searching = self.run(*self.peer, "align", folder).parts()
        heading("A Viterbi pass with accumulation, one job")
        row("featlex", ours, _fit(ours))
        row("kaldi-hmm-gmm", theirs, f"{_fit(theirs)}; featlex is {theirs.cpu / ours.cpu:.1f} times as fast")
        row("  of which aligning", searching, f"{searching.cpu / ours.cpu:.1f} times")
        row("featlex, two jobs", both, _gain(ours, both))

    def baum_welch(self) -> None:
        command = partial(self.ours, "pass", self.tri, self.data / "train", "--method", "baum-welch")
        ours, both = command(*_ONE_AND_TWO).parts()
        heading("A Baum-Welch pass, one job")
        row("numba", ours, _fit(ours))
        if find_spec("k2"):
            (k2,) = command("--engine", "k2", "--repeats", 1).parts()
            row(
                "k2",
                k2,
                f"{_fit(k2)}; numba is {k2.cpu / ours.cpu:.1f} times as fast",
            )
        else:
            print("  k2: not run, since it is not installed")
        row("numba, two jobs", both, _gain(ours, both))

    def decode(self) -> None:
        folder = self.work / "decode"
        command = partial(self.ours, "decode", self.tri, self.dev, self.data / "words.arpa", self.config, folder)
        (both,) = command("--jobs", 2).parts()
        (ours,) = command().parts()
        (theirs,) = self.run(*self.peer, "decode", folder).parts()
        scores = self.featlex("score", self.dev, folder / "ours.txt", folder / "peer.txt", "--json").report
        errors = [f"{each['error_rate']:.2f}% errors" for each in scores]
        heading("Decoding dev's words, one job")
        row("featlex", ours, f"{errors[0]}; {ours.cpu / ours.report['speech']:.3f} of real time")
        row("kaldi-hmm-gmm", theirs, f"{errors[1]}; featlex is {theirs.cpu / ours.cpu:.1f} times as fast")
        row("featlex, two jobs", both, _gain(ours, both))

    def large_jobs(self) -> None:
        self.corpora("repeated", self.data / "test", tenfold := self.work / "tenfold-test", 10)
        heading("The test set, and ten times as much; two jobs")
        for name, data in (("test set", self.data / "test"), ("tenfold", tenfold)):
            aligned = self.work / f"aligned-{data.name}"
            commands: dict[str, list[object]] = {
                "align": [data, "--out", aligned],
                "transcribe": [data],
            }
            for command, arguments in commands.items():
                run = partial(self.featlex, command, *arguments, "--jobs", 2, FEATLEX_CACHE=str(self.work / "cache"))
                row(f"{command}, {name}", run())
                row("  again, with nothing changed", run())

    def long(self) -> None:
        exp = self.tri
        heading("Aligning one long utterance")
        for minutes in (1, 10, 20):
            self.corpora("joined", self.data / "train", data := self.work / f"long-{minutes}", minutes)
            self.features(data)
            for method in ("viterbi", "baum-welch"):
                (run,) = self.ours("pass", exp, data, "--method", method).parts()
                row(f"{minutes} min, {method}", run, "FAILED to align" if run.report["failed"] else "")

    def growth(self) -> None:
        once = self.baseline
        self.corpora("repeated", self.data / "train", data := self.work / "tenfold", 10)
        tenfold = self.features(data), self.training("tri", data, "tri-tenfold")
        heading("Ten times the audio, two jobs")
        rows = zip(("features", "tri", "both"), (*once, Run.then(*once)), (*tenfold, Run.then(*tenfold)), strict=True)
        for name, small, large in rows:
            row(name, large, f"{large.cpu / small.cpu:.1f} times the CPU time, {large.wall / small.wall:.1f} the wall")


@click.command(help=__doc__)
@click.argument("corpus", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--only", multiple=True, type=click.Choice(PARTS), help="Run this part; may be repeated.")
@click.option("--config", type=click.Path(exists=True, path_type=Path), default=CONFIG)
@click.option("--log", type=click.Path(dir_okay=False, path_type=Path), default="work/benchmark.log", show_default=True)
def main(corpus: Path, only: tuple[str, ...], config: Path, log: Path) -> None:
    log.parent.mkdir(parents=True, exist_ok=True)
    work = Path(tempfile.mkdtemp(prefix="benchmark-", dir=log.parent)).absolute()
    try:
        benchmark = Benchmark(corpus, work, config, log)
        for part in only or PARTS:
            getattr(benchmark, part.replace("-", "_"))()
    finally:
        shutil.rmtree(work)


if __name__ == "__main__":
    main()
