from __future__ import annotations

from typing import Any

import click

import featlex
from featlex.cli import options
from featlex.config import METHODS
from featlex.systems import SYSTEMS


@click.command("train")
@click.argument("data", type=options.FILE_OR_FOLDER)
@click.option("--system", type=click.Choice(list(SYSTEMS)), help="[required, unless there is --init]")
@options.out
@options.lexicon
@options.dictionary
@options.unknown("guess")
@click.option("--phones", is_flag=True, help="Train on the phone transcripts in DATA/phones instead of the words.")
@options.language
@options.config
@options.target_kind
@click.option("--method", type=click.Choice(METHODS), help="[default: as in --config, else baum-welch]")
@click.option("--alignments", type=options.FOLDER, help="Kaldi's folder of ali.*.gz, in place of a flat start.")
@click.option(
    "--gmm",
    type=options.FILE_OR_FOLDER,
    multiple=True,
    help="A trained system for a network to start from; give a bundle system second.  [default: found or trained]",
)
@click.option("--encoder", metavar="NAME_OR_FOLDER", help="A pretrained wav2vec 2.0 or Whisper for a network to use.")
@click.option("--init", metavar="MODEL", help="A network to adapt to DATA: large, small, or one that you trained.")
@options.allow_commands
@options.engine
@options.device
@options.jobs
@options.scheduler
def command(**settings: Any) -> None:
    """Train a GMM system from a flat start, or a network, or adapt a trained network. Run it again to resume.

    DATA is a Kaldi data directory, or any corpus that `align` takes.
    """
    if not (settings["system"] or settings["init"]):
        raise click.UsageError(f"Missing option '--system'. Choose from: {', '.join(SYSTEMS)}")
    options.refuse_lexicon_with_phones(settings)
    featlex.train(**settings)
