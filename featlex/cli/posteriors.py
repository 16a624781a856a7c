from __future__ import annotations

from typing import Any

import click

import featlex
from featlex.cli import options
from featlex.config import PICTURES
from featlex.inference.posterior_files import FORMATS


@click.command("posteriors")
@click.argument("audio", type=options.FILE_OR_FOLDER, nargs=-1, required=True)
@options.out
@options.network
@click.option("--format", "formats", type=click.Choice(FORMATS), multiple=True, default=["tsv"], help="One or more.")
@click.option("--tier", "tiers", multiple=True, help="Keep just this one, such as velum.  [default: all]")
@click.option("--log", is_flag=True, help="Write natural logarithms, which suit Gaussians as tandem features.")
@click.option("--plot", type=click.Choice(PICTURES), help="Draw each recording too.")
@click.option("--speaker-per-folder", is_flag=True, help="A folder's files are one speaker's, who is then adapted to.")
@options.allow_commands
@options.jobs
def command(**settings: Any) -> None:
    """Write how likely each value of each tier is, frame by frame. No transcript is needed.

    AUDIO is files, folders of them or Kaldi data directories. If a recording fails the rest go on, and the exit status
    is 1.
    """
    if featlex.posteriors_corpus(**settings):
        raise SystemExit(1)
