from __future__ import annotations

from pathlib import Path

import click

from featlex.cli import options
from featlex.config import read_config


@click.command("learn")
@click.argument("exp", type=options.FILE_OR_FOLDER)
@click.argument("data", type=options.FOLDER)
@options.out
@click.option("--least", type=click.FloatRange(0, 1), default=0.05, help="Drop what is heard less often than this.")
@options.config
@options.engine
@options.device
@options.jobs
@options.scheduler
def command(
    *,
    exp: Path,
    data: Path,
    out: Path,
    least: float,
    config: Path | None,
    engine: str | None,
    device: str,
    jobs: int | None,
    scheduler: str | None,
) -> None:
    """Align DATA with the bundle system in EXP, and write a language folder with the rate of each rule."""
    from featlex.jobs.stages import run_stage
    from featlex.model.storage import load_model
    from featlex.search.choice import make_engine
    from featlex.training.overlap_rates import learn

    model = load_model(exp)[0]
    settings = read_config(config, "bundle").train

    def make() -> None:
        with options.executor(jobs, scheduler) as executor:
            learn(model, data, out, least, settings, make_engine(engine, device), executor)

    run_stage("learn", out, make, list, if_changed=False)
