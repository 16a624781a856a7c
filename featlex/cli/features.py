from __future__ import annotations

from pathlib import Path

import click

from featlex.cli import options
from featlex.config import read_config


@click.command("features")
@click.argument("data", type=options.FOLDER)
@options.config
@options.jobs
def command(data: Path, config: Path | None, jobs: int | None) -> None:
    """Compute speaker-normalised MFCCs and deltas for DATA."""
    from featlex.pipeline.features import make_features
    from featlex.pipeline.jobs import default_jobs

    make_features(data, read_config(config).features, jobs or default_jobs())
