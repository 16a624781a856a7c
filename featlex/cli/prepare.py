from __future__ import annotations

from pathlib import Path

import click

from featlex.cli import options
from featlex.corpus.prepare import CORPORA, PROTOCOLS, Given, prepare


@click.command("prepare")
@click.argument("corpus", type=click.Choice(CORPORA, case_sensitive=False))
@click.argument("source", type=options.FILE_OR_FOLDER)
@options.out
@click.option("--protocol", type=click.Choice(PROTOCOLS), help="For timit.  [default: paper]")
@click.option("--lexicon", type=options.FILE_OR_FOLDER, help="For custom.  [default: SOURCE/lexicon.txt, or CMUdict]")
@click.option(
    "--lm", type=options.FILE, help="For custom, an ARPA model.  [default: SOURCE/words.arpa, if it is there]"
)
@options.language
@options.if_changed
def command(corpus: str, source: Path, out: Path, protocol: str | None, if_changed: bool, **files: Path | None) -> None:
    """Make Kaldi data directories and a lexicon from a corpus. `custom` is your own, in any form that `align` takes."""
    prepare(corpus, source, out, protocol, Given(**files), if_changed=if_changed)
