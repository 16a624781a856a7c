from __future__ import annotations

from pathlib import Path
from typing import Any

import click

import featlex
from featlex.cli import options
from featlex.config import ENGINES, PICTURES


@click.command("align")
@click.argument("source", metavar="INPUT", type=options.FILE_OR_FOLDER)
@options.out
@click.option("--text", help="What is said, if INPUT is one recording.")
@options.model
@options.more_words
@options.dictionary
@click.option("--ctm", is_flag=True, help="Also write words.ctm and phones.ctm.")
@click.option("--mlf", is_flag=True, help="Also write words.mlf and phones.mlf.")
@click.option("--json", is_flag=True, help="Also write NAME.json.")
@click.option(
    "--plot",
    type=click.Choice(PICTURES, case_sensitive=False),
    is_flag=False,
    flag_value="png",
    help="Also draw waveform, spectrogram and tiers.  [alone: png]",
)
@click.option("--speaker-per-file", is_flag=True, help="A folder holds several speakers.")
@click.option("--overwrite", is_flag=True, help="Replace even TextGrids that lie beside their recordings.")
@options.allow_commands
@click.option("--engine", type=click.Choice(ENGINES), default="numba")
@options.jobs
def command(*, source: Path, out: Path, ctm: bool, mlf: bool, json: bool, **settings: Any) -> None:
    """Time the words, syllables, phones and articulators of recordings, as TextGrids.

    INPUT is a folder of audio with .lab or .txt transcripts beside it, a Kaldi data directory, or one recording.
    If a recording fails the rest go on, and the exit status is 1.
    """
    formats = [name for name, wanted in (("ctm", ctm), ("mlf", mlf), ("json", json)) if wanted]
    if featlex.align_corpus(source, out, also=formats, **settings).failures:
        raise SystemExit(1)
