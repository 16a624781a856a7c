from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from featlex.cli import front_ends, options
from featlex.companions import BASELINE


@click.command("parse-syllables")
@options.out
@click.option("--train", type=options.FILE_OR_FOLDER, help="Speech to train on. The parser is kept in --out.")
@click.option("--parser", type=options.FILE_OR_FOLDER, help="Or the --out of an earlier run with --train.")
@options.more_words
@front_ends.labelled_speech
def command(*, out: Path, train: Path | None, parser: Path | None, **settings: Any) -> None:
    """Find the phonemes of segmented speech, and their places in the syllable (Ono).

    INPUT and --train are as for `align`. Segments come from label files, or else from aligning with --model. Where
    the words are known, it prints the accuracy.

    A network needs neither --train nor --parser. Given --train, it learns only from the transcripts.
    """
    from featlex.companions.syllables.commands import parse_syllables

    if train and parser:
        raise click.UsageError("give either --train or --parser")
    if not (train or parser) and settings["front_end"].name == BASELINE:
        raise click.UsageError("give either --train or --parser, or else --front-end nnet")
    front_ends.put_accuracy(
        "parse-syllables", out, lambda: [parse_syllables(out, train=train, parser=parser, **settings)]
    )
