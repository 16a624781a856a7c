from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from featlex.cli import options


@click.command("parse-syllables")
@click.argument("source", metavar="INPUT", type=options.FILE_OR_FOLDER)
@options.out
@click.option("--train", type=options.FILE_OR_FOLDER, help="Speech to train on. The parser is kept in --out.")
@click.option("--parser", type=options.FILE_OR_FOLDER, help="Or the --out of an earlier run with --train.")
@options.labels
@options.model
@options.more_words
@options.language
@options.jobs
def command(*, source: Path, out: Path, train: Path | None, parser: Path | None, **settings: Any) -> None:
    """Find the phonemes of segmented speech, and their places in the syllable (Ono).

    INPUT and --train are as for `align`. Segments come from label files, or else from aligning with --model. Where
    the words are known, it prints the accuracy.
    """
    from featlex.api.parse_syllables import parse_syllables

    if bool(train) == bool(parser):
        raise click.UsageError("give either --train or --parser")
    options.put_accuracy(out, parse_syllables(source, out, train=train, parser=parser, **settings))
