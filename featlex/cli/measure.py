from __future__ import annotations

from pathlib import Path
from typing import Any

import click

import featlex
from featlex.cli import options


@click.command("measure")
@click.argument("source", type=options.FILE_OR_FOLDER)
@options.out
@click.option("--textgrids", type=options.FOLDER, help="A folder laid out as SOURCE is.  [default: beside the audio]")
@click.option(
    "--language",
    type=click.Path(path_type=Path),
    help="A folder of phonology YAML, en, es, ipa, or a table from the phones to IPA.  [default: en, or ipa if the "
    "phones are in IPA]",
)
@options.channel("the one that was aligned, or else all mixed")
@click.option("--speaker-per-file", is_flag=True, help="A folder holds several speakers.")
@options.allow_commands
@options.jobs
@options.scheduler
def command(*, source: Path, out: Path, **settings: Any) -> None:
    """Measure each phone of recordings that have TextGrids: duration, VOT, voicing, pitch and formants.

    SOURCE is a recording or a folder of them, each with a TextGrid beside it, or a folder that 'align' wrote. The
    TextGrids are featlex's, corrected or not, or the Montreal Forced Aligner's. No boundary or release is moved.
    If a recording fails the rest go on, and the exit status is 1.
    """
    if featlex.measure(source, out, **settings).failures:
        raise SystemExit(1)
