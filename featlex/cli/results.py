from __future__ import annotations

from pathlib import Path

import click

from featlex.cli import options
from featlex.scoring.results import gather_results
from featlex.views.paper import paper_tables, rescoring_tables
from featlex.views.scores import results_table


@click.command("results")
@click.argument("work", type=options.FOLDER)
def command(work: Path) -> None:
    """Score a recipe's decodings, and write WORK/results.json."""
    results = gather_results(work)
    click.echo("\n\n".join([*rescoring_tables(results), results_table(results), *paper_tables(results)]))
