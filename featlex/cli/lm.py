from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from featlex.api.data import estimate_lm, lm_lines
from featlex.cli import options


@click.command("lm")
@click.argument("data", type=options.FILE_OR_FOLDER)
@options.out_file
@click.option("--lexicon", type=options.FILE_OR_FOLDER, help="Give this dictionary's other words a probability too.")
@options.format
@click.option("--phones", is_flag=True, help="Count the phone transcripts in DATA/phones.")
@click.option("--no-backoff", is_flag=True, help="Lower the unigrams to -99, so that only seen pairs are allowed.")
@click.option("--slf", is_flag=True, help="Write HTK's word network instead, of just the words in --lexicon.")
@options.if_changed
def command(*, out: Path | None, no_backoff: bool, if_changed: bool, **settings: Any) -> None:
    """Estimate a bigram from transcripts, as an ARPA model or an HTK network.

    DATA is a data directory, Kaldi text or an MLF. It may also be an ARPA model, which is then only converted.
    """
    if out:
        estimate_lm(out=out, backoff=not no_backoff, if_changed=if_changed, **settings)
    else:
        options.put(None, lm_lines(backoff=not no_backoff, **settings))
