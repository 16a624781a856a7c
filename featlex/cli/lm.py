from __future__ import annotations

from itertools import islice
from pathlib import Path
from typing import Any

import click

from featlex.api.data import estimate_lm, lm_lines
from featlex.cli import options
from featlex.formats.transcripts import FORMATS
from featlex.lm.ngrams import MAX_ORDER

_LINES_AT_A_TIME = 10_000


@click.command("lm")
@click.argument("data", type=options.FILE_OR_FOLDER)
@options.out_file
@click.option("--lexicon", type=options.FILE_OR_FOLDER, help="Give this dictionary's other words a probability too.")
@options.format
@options.language
@click.option("--phones", is_flag=True, help="Count the phone transcripts in DATA/phones.")
@click.option("--no-backoff", is_flag=True, help="Lower the unigrams to -99, so that only seen pairs are allowed.")
@click.option("--slf", is_flag=True, help="Write HTK's word network instead, of just the words in --lexicon.")
@click.option("--order", type=click.IntRange(1, MAX_ORDER), default=2, help="3 gives a trigram.")
@click.option("--text-format", type=click.Choice(FORMATS), help="`lines` have no ids.  [default: by the contents]")
@options.if_changed
def command(*, out: Path | None, no_backoff: bool, if_changed: bool, **settings: Any) -> None:
    """Estimate n-grams from transcripts, as an ARPA model or an HTK network.

    DATA is a corpus, plain sentences, or any transcripts that `score` reads. An ARPA model is only converted.
    """
    if out:
        estimate_lm(out=out, backoff=not no_backoff, if_changed=if_changed, **settings)
    else:
        lines = iter(lm_lines(backoff=not no_backoff, **settings))
        while block := list(islice(lines, _LINES_AT_A_TIME)):
            options.put(None, block)
