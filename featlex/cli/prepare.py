from __future__ import annotations

from functools import partial
from pathlib import Path

import click

from featlex.cli import options
from featlex.corpus.prepare import CORPORA, PROTOCOLS, prepare


@click.command("prepare")
@click.argument("corpus", type=click.Choice(CORPORA, case_sensitive=False))
@click.argument("source", type=options.FOLDER)
@options.out
@click.option("--protocol", type=click.Choice(PROTOCOLS), help="For timit.  [default: paper]")
@options.if_changed
def command(corpus: str, source: Path, out: Path, protocol: str | None, if_changed: bool) -> None:
    """Make Kaldi data directories and a lexicon from a corpus."""
    from featlex.jobs.stages import run_stage, sightings

    make = partial(prepare, corpus, source, out, protocol)
    run_stage("prepare", out, make, lambda: [corpus, protocol, sightings(source)], if_changed=if_changed)
