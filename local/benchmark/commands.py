"""Time every command and its Python call, beside the peers that are installed, and print a table in Markdown.

DATA is what `featlex prepare librispeech` wrote. Everything runs on one core. Run nothing else meanwhile.
"""

from __future__ import annotations

import compileall
import os
import shlex
import shutil
import sys
import tempfile
from collections.abc import Iterator
from importlib.util import find_spec
from itertools import count
from pathlib import Path

import click
from cases import LARGE, SMALL, Case, Peer
from measuring import Run, measure

import featlex

HERE = Path(__file__).resolve().parent

_HEAD = "Command", "Work", "First run, s", "Later, s", "Python call, s", "Peak MB", "Peer", "Peer's s", "Peer's MB"
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_WITH_JOBS = (
    "align",
    "measure",
    "transcribe",
    "posteriors",
    "generate",
    "features",
    "train",
    "decode",
    "rescore",
    "learn",
)
_CALLER = """import time, featlex
featlex.{}
began = time.process_time()
featlex.{}
print(time.process_time() - began)"""


class Table:
    """The current folder holds the inputs."""

    def __init__(self, log: Path, sizes: dict[str, str]) -> None:
        self._log = log
        self._sizes = sizes
        self._names = (f"out{number}" for number in count())
        self._warm = Path("cache").absolute()

    def row(self, case: Case, *, is_small: bool) -> Iterator[str]:
        yield f"`{_shown(case)}`"
        yield case.work.format(**self._sizes)
        try:
            first = self._first_run(case) if is_small else None
            later = _median([self._command(case, self._warm) for _ in range(case.repeats - 1)] + [self._kept(case)])
            call = f"{self._call(case):.3f}" if case.call else ""
        except click.ClickException:
            yield "failed: see the log"
            return
        yield f"{first.cpu:.2f}" if first else ""
        yield f"{later.cpu:.2f}"
        yield call
        yield f"{max(later.megabytes, first.megabytes if first else 0):.0f}"
        yield from self._peer(case.peer, case.repeats) if case.peer else ()

    def _first_run(self, case: Case) -> Run:
        """With empty caches, as after an install. What it leaves in them then serves all the later runs."""
        empty = Path(next(self._names)).absolute()
        empty.mkdir()
        run = self._command(case, empty)
        shutil.copytree(empty, self._warm, dirs_exist_ok=True)
        return run

    def _kept(self, case: Case) -> Run:
        return self._command(case, self._warm, case.made)

    def _command(self, case: Case, cache: Path, out: str = "") -> Run:
        words = shlex.split(case.command.format(out=out or next(self._names)))
        jobs = ["--jobs", "1"] if words[0] in _WITH_JOBS else []
        return self._run(cache, sys.executable, "-m", "featlex", *words, *jobs)

    def _call(self, case: Case) -> float:
        script = _CALLER.format(*(case.call.format(out=next(self._names)) for _ in range(2)))
        return float(self._run(self._warm, sys.executable, "-c", script).output)

    def _peer(self, peer: Peer, repeats: int) -> list[str]:
        if not (find_spec(peer.needs) or shutil.which(peer.needs)):
            return [f"{peer.name}: not installed"]
        words = shlex.split(peer.command.format(peers=shlex.join([sys.executable, str(HERE / "peers.py")])))
        run = _median([self._run(self._warm, *words) for _ in range(repeats)])
        return [peer.name, f"{run.cpu:.2f}", f"{run.megabytes:.0f}"]

    def _run(self, cache: Path, *words: str) -> Run:
        return measure(self._log, *words, NUMBA_CACHE_DIR=str(cache / "numba"), FEATLEX_CACHE=str(cache), **_ONE_THREAD)


def _shown(case: Case) -> str:
    return case.command.split()[0] + " --model large" * ("--model large" in case.command)


def _median(runs: list[Run]) -> Run:
    return sorted(runs)[len(runs) // 2]


def _length(seconds: float) -> str:
    return f"{seconds:.1f} s" if seconds < 100 else f"{seconds / 60:.1f} minutes"


def _print_row(cells: list[str]) -> None:
    print("|", " | ".join(cells + [""] * (len(_HEAD) - len(cells))), "|", flush=True)


@click.command(help=__doc__, context_settings={"show_default": True})
@click.argument("data", type=click.Path(exists=True, file_okay=False, resolve_path=True, path_type=Path))
@click.option("--only", multiple=True, metavar="COMMAND", help="Time just this command; may be repeated.")
@click.option("--utterances", default=96, help="The large input is so many from the end of the test set.")
@click.option("--words", default=10_000_000, help="The size of the text for `lm`.")
@click.option("--log", type=click.Path(dir_okay=False, resolve_path=True, path_type=Path), default="work/commands.log")
def main(data: Path, only: tuple[str, ...], utterances: int, words: int, log: Path) -> None:
    log.parent.mkdir(parents=True, exist_ok=True)
    # As pip does when it installs.
    compileall.compile_dir(Path(featlex.__file__).parent, quiet=1)
    with tempfile.TemporaryDirectory(prefix="commands-", dir=log.parent) as work:
        os.chdir(work)
        Path("data").symlink_to(data)
        seconds = measure(log, sys.executable, HERE / "inputs.py", data, work, utterances, words).report
        table = Table(log, {name: _length(each) for name, each in seconds.items()} | {"words": f"{words:,}"})
        _print_row(list(_HEAD))
        print("|---" * len(_HEAD) + "|")
        for cases in (SMALL, LARGE):
            for case in cases:
                if not only or case.command.split()[0] in only:
                    _print_row(list(table.row(case, is_small=cases is SMALL)))
        os.chdir(log.parent)


if __name__ == "__main__":
    main()
