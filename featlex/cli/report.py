from __future__ import annotations

import logging
from pathlib import Path

import click

from featlex.cli import options


@click.command("report")
@click.argument("work", type=options.FOLDER)
@click.option("--out", type=options.NEW_FILE, help="[default: WORK/report.html]")
def command(work: Path, out: Path | None) -> None:
    """Write one HTML page of a recipe's results, training, errors, questions and alignments."""
    from featlex.views.report import write_report

    write_report(work, out := out or work / "report.html")
    logging.getLogger(__name__).info("the report is in %s", out)
