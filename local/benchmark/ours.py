"""Single steps of featlex, timed from inside, and the same work laid out for peer.py. Each prints JSON."""

from __future__ import annotations

import json
import time
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import click
import numpy as np

from featlex.acoustic.gmm.model import GaussianModel
from featlex.config import Config, read_config
from featlex.decoding.recogniser import Recogniser
from featlex.features.archive import Features
from featlex.files.scratch import scratch_folder
from featlex.files.writing import write_lines
from featlex.formats.arpa import read_arpa
from featlex.formats.kaldi.data import read_words
from featlex.formats.kaldi.tables import write_table
from featlex.graphs.builders import transcript_builder
from featlex.jobs.executors import local_executor
from featlex.model import Model
from featlex.model.gmm import as_gmm
from featlex.model.storage import read_model
from featlex.search.choice import make_engine
from featlex.search.graph import Graph
from featlex.search.lattices import Weights
from featlex.training.gmm.passes import Passes
from featlex.training.gmm.shard_jobs import load_graphs

_Result = TypeVar("_Result")
_PATH = click.Path(path_type=Path)


def timed(work: Callable[[], _Result]) -> tuple[_Result, dict[str, float]]:
    cpu = time.process_time()
    wall = time.monotonic()
    result = work()
    return result, {"seconds": time.process_time() - cpu, "wall": time.monotonic() - wall}


def unscaled(graph: Graph, scale: float) -> dict[str, Any]:
    return asdict(replace(graph, weights=graph.weights / scale, finals=graph.finals / scale))


def lay_out(folder: Path, model: Model, utterances: Iterable[tuple[str, dict[str, Any]]], **task: object) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    assert isinstance(model.acoustic, GaussianModel)
    np.savez(folder / "model.npz", **asdict(model.acoustic.mixtures))
    keys: list[str] = []
    for key, arrays in utterances:
        np.savez(folder / f"{len(keys)}.npz", **arrays)
        keys.append(key)
    write_lines(folder / "task.json", [json.dumps({"keys": keys, **task})])


@click.group()
def main() -> None:
    pass


@main.command("pass")
@click.argument("exp", type=_PATH)
@click.argument("data", type=_PATH)
@click.option("--method", default="viterbi")
@click.option("--engine", default="numba")
@click.option("--jobs", multiple=True, default=[1])
@click.option("--repeats", default=5)
@click.option("--peer", type=_PATH)
def training_pass(
    exp: Path, data: Path, method: str, engine: str, jobs: list[int], repeats: int, peer: Path | None
) -> None:
    """Align and accumulate, reading features and compiled graphs from disk.

    The numbers of jobs take turns, so that a machine whose speed drifts treats them alike. Each gives its median.
    """
    model = as_gmm(read_model(exp))
    features = Features.open(data)
    settings = replace(Config().train, updates=1)
    scale = settings.acoustic_scale
    texts = read_words(data, features.lengths)
    turns = []
    with ExitStack() as stack:
        for count in jobs:
            executor = stack.enter_context(local_executor(count))
            scratch = stack.enter_context(scratch_folder(exp))
            passes = Passes(features, settings, make_engine(engine), executor, scratch)
            builder = transcript_builder(model.hmms, model.hmms.lexicon(), scale)
            model = model.covering(passes.compile(builder, texts))
            passes.gather(model, passes.shortest[-1:], method, "loading the kernels")
            turns.append(partial(passes.gather, model, passes.everything, method, "pass"))
        rounds = [[timed(turn) for turn in turns] for _ in range(repeats)]
        medians = [sorted(runs, key=lambda run: run[1]["wall"])[repeats // 2] for runs in zip(*rounds, strict=True)]
        if peer:
            utterances = (
                (key, {"features": frames, **unscaled(graph.weighted(model.hmms.loops, scale), scale)})
                for shard in passes.everything
                for (key, frames), graph in zip(
                    shard.features.split(shard.features.stack()).items(),
                    load_graphs(passes.graphs, shard).values(),
                    strict=True,
                )
            )
            lay_out(peer, model, utterances, beam=settings.beam / scale, retry_beam=settings.retry_beam / scale)
    outcome = medians[0][0][0]
    fit = {"log_likelihood": outcome.score / max(outcome.frames, 1), "failed": outcome.failed}
    print(json.dumps({"times": [times for _, times in medians], **fit}))


@main.command("decode")
@click.argument("exp", type=_PATH)
@click.argument("data", type=_PATH)
@click.argument("lm", type=_PATH)
@click.argument("config", type=_PATH)
@click.argument("out", type=_PATH)
@click.option("--jobs", default=1)
def decode(exp: Path, data: Path, lm: Path, config: Path, out: Path, jobs: int) -> None:
    """From features to determinised lattices and their best paths, once the graph is built."""
    model = as_gmm(read_model(exp))
    features = Features.open(data)
    settings = read_config(config).decode
    weights = Weights(settings.lm_weight, settings.word_penalty)
    scale = 1 / settings.lm_weight
    with local_executor(jobs) as executor:
        recogniser = Recogniser.build(model, model.hmms.lexicon(), read_arpa(lm), lm, make_engine("numba"), executor)

        def recognise(part: Features) -> dict[str, str]:
            jobs = [shard.utterances for shard in part.shards(sorted(part.lengths))]
            found = recogniser.lattices(jobs, settings, {})
            return {key: " ".join(recogniser.spelt(each.best(weights) if each else [])) for key, each in found}

        shards = features.shards(features.lengths)
        recognise(shards[-1])
        hypotheses, times = timed(lambda: recognise(features))
    utterances = ((key, {"features": each}) for part in shards for key, each in part.split(part.stack()).items())
    task = asdict(replace(settings, beam=settings.beam / scale, lattice_beam=settings.lattice_beam / scale))
    lay_out(out, recogniser.model, utterances, words=recogniser.tokens, **task)
    weighted = recogniser.graph.weighted(recogniser.model.hmms.loops, scale, settings.word_penalty)
    np.savez(out / "graph.npz", **unscaled(weighted, scale))
    write_table(out / "ours.txt", hypotheses)
    print(json.dumps({"times": [times], "speech": sum(features.lengths.values()) / 100}))


if __name__ == "__main__":
    main()
