from __future__ import annotations

from pathlib import Path

import click

from featlex.cli import options
from featlex.scoring.results import gather_results
from featlex.views.tables import score_table


@click.command("results")
@click.argument("work", type=options.FOLDER)
def command(work: Path) -> None:
    """Score a recipe's decodings, and write WORK/results.json."""
    click.echo(score_table(gather_results(work)))
