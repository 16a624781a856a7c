from __future__ import annotations

from pathlib import Path

import click

from featlex.cli import options
from featlex.corpus.prepare import CORPORA, PROTOCOLS, prepare


@click.command("prepare")
@click.argument("corpus", type=click.Choice(CORPORA, case_sensitive=False))
@click.argument("source", type=options.FOLDER)
@options.out
@click.option("--protocol", type=click.Choice(PROTOCOLS), help="For timit.  [default: paper]")
def command(corpus: str, source: Path, out: Path, protocol: str | None) -> None:
    """Make Kaldi data directories and a lexicon from a corpus."""
    prepare(corpus, source, out, protocol)
