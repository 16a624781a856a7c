from __future__ import annotations

from typing import Any

import click

import featlex
from featlex.cli import options
from featlex.config import METHODS
from featlex.systems import SYSTEMS


@click.command("train")
@click.argument("data", type=options.FOLDER)
@click.option("--system", required=True, type=click.Choice(list(SYSTEMS)))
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
def command(**settings: Any) -> None:
    """Train a system from a flat start. Run it again to resume."""
    options.refuse_lexicon_with_phones(settings)
    featlex.train(**settings)
