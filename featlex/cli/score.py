from __future__ import annotations

import json
from pathlib import Path

import click

from featlex.cli import options
from featlex.scoring.files import score_file
from featlex.views.tables import score_table


@click.command("score")
@click.argument("ref", type=options.FILE_OR_FOLDER)
@click.argument("hyp", type=options.FILE, nargs=-1, required=True)
@click.option("--ignore-case", is_flag=True, help="Count words that differ only in letter case as equal.")
@options.as_json
def command(ref: Path, hyp: tuple[Path, ...], ignore_case: bool, as_json: bool) -> None:
    """Count the errors of each HYP against REF, as HResults does.

    Files hold lines of `utterance token...`. REF may be a data directory.
    """
    results = [{"file": str(path), **score_file(ref, path, ignore_case=ignore_case).record()} for path in hyp]
    click.echo(json.dumps(results if len(hyp) > 1 else results[0], indent=2) if as_json else score_table(results))
