from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import click

from featlex import load_language, read_lexicon
from featlex.cli import options
from featlex.config import METHODS, SYSTEMS, read_config
from featlex.formats.htk.kinds import Kind


@click.command("train")
@click.argument("data", type=options.FOLDER)
@click.option("--system", required=True, type=click.Choice(SYSTEMS))
@options.out
@options.lexicon
@options.format
@options.unknown("garbage")
@click.option("--phones", is_flag=True, help="Train on the phone transcripts in DATA/phones instead of the words.")
@options.language
@options.config
@options.target_kind
@click.option("--method", type=click.Choice(METHODS), help="[default: as in --config, else baum-welch]")
@options.engine
@options.device
@options.jobs
@options.scheduler
def command(
    *,
    data: Path,
    system: str,
    out: Path,
    lexicon: Path | None,
    format: str | None,
    unknown: str,
    phones: bool,
    language: Path | None,
    config: Path | None,
    kind: Kind | None,
    method: str | None,
    engine: str | None,
    device: str,
    jobs: int | None,
    scheduler: str | None,
) -> None:
    """Train a system from a flat start. Run it again to resume."""
    from featlex.search.choice import make_engine
    from featlex.training.gmm.train import Experiment, train

    settings = read_config(config, system)
    settings = replace(settings, train=replace(settings.train, method=method or settings.train.method))
    if phones and lexicon:
        raise click.UsageError("--phones needs no --lexicon")
    phonology = load_language(language)
    words = None if phones else read_lexicon(lexicon, phonology, format=format)
    experiment = Experiment(data, system, phonology, words, settings, unknown, kind)
    searcher = make_engine(engine, device)
    with options.executor(jobs, scheduler) as executor:
        train(experiment, out, searcher, executor)
