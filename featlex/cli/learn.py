from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from featlex.cli import options


@click.command("learn")
@click.argument("exp", type=options.MODEL)
@click.argument("data", type=options.FOLDER)
@options.out
@click.option("--least", type=click.FloatRange(0, 1), default=0.05, help="Drop what is heard less often than this.")
@options.config
@options.engine
@options.device
@options.jobs
@options.scheduler
def command(*, exp: Path, **settings: Any) -> None:
    """Align DATA with the bundle system in EXP, and write a language folder with the rate of each rule."""
    from featlex.api.training import learn_rates

    learn_rates(exp, **settings)
