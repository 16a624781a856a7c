from __future__ import annotations

from pathlib import Path

import click

from featlex.cli import options
from featlex.config import read_config


@click.command("features")
@click.argument("data", type=options.FOLDER)
@options.config
@options.jobs
@options.scheduler
@options.if_changed
def command(data: Path, config: Path | None, jobs: int | None, scheduler: str | None, if_changed: bool) -> None:
    """Compute speaker-normalised MFCCs and deltas for DATA."""
    from featlex.pipeline.extraction import feature_inputs, make_features
    from featlex.pipeline.stages import run_stage

    front_end = read_config(config).features

    def make() -> None:
        with options.executor(jobs, scheduler) as executor:
            make_features(data, front_end, executor)

    run_stage("features", data, make, lambda: feature_inputs(data, front_end), if_changed=if_changed)
