from __future__ import annotations

from pathlib import Path
from typing import Any

import click

import featlex
from featlex.cli import options
from featlex.config import TOOLKITS


@click.command("export")
@click.argument("exp", type=options.MODEL)
@options.out
@options.toolkit(TOOLKITS)
@options.trained_lexicon
@options.dictionary
@options.words
@options.unknown("stop")
@click.option(
    "--contexts", type=options.FILE, help="More quinphones for HTK, one a line, as `labels --list` writes them."
)
def command(*, exp: Path, **settings: Any) -> None:
    """Write the trained system in EXP as HTK's MMF, and as Kaldi's tree and final.mdl."""
    featlex.export(exp, **settings)
