from __future__ import annotations

from pathlib import Path
from typing import Any

import click

import featlex
from featlex.cli import options


@click.command("decode")
@click.argument("exp", type=options.MODEL)
@click.argument("data", type=options.FILE_OR_FOLDER)
@click.option("--lm", required=True, type=options.FILE, help="An ARPA language model.")
@options.out
@options.trained_lexicon
@options.dictionary
@options.unknown("skip", "garbage")
@click.option("--phones", is_flag=True, help="Recognise phones: --lm is a model of them, and --tune reads DATA/phones.")
@options.config
@options.lm_weight
@options.word_penalty
@click.option(
    "--tune", is_flag=True, help="Choose those two from the lattices, by DATA's transcripts. For dev sets only."
)
@click.option("--weights-from", type=options.FOLDER, help="Use those two as an earlier decoding in this folder did.")
@click.option(
    "--nbest", type=click.IntRange(1, 10000), help="How long the lists are.  [default: as in --config, else 10]"
)
@options.allow_commands
@options.engine
@options.device
@options.jobs
@options.scheduler
@options.if_changed
def command(*, exp: Path, **settings: Any) -> None:
    """Recognise DATA with the system in EXP, and write hypotheses, N-best lists and lattices.

    EXP may also be a packaged network: small or large.
    """
    options.refuse_lexicon_with_phones(settings)
    featlex.decode(exp, **settings)
