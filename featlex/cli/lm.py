from __future__ import annotations

from pathlib import Path

import click

from featlex.cli import options
from featlex.formats.arpa import arpa_lines
from featlex.formats.files import read_text, write_lines
from featlex.formats.kaldi.data import transcript_file
from featlex.formats.lexicons import parse_entries
from featlex.pipeline.bigram import bigram_from, without_backoff


@click.command("lm")
@click.argument("data", type=options.FILE_OR_FOLDER)
@click.option("--out", type=click.Path(dir_okay=False, path_type=Path), help="[default: standard output]")
@click.option("--lexicon", type=options.FILE, help="Give this dictionary's other words a probability too.")
@click.option("--phones", is_flag=True, help="Count the phone transcripts in DATA/phones.")
@click.option("--no-backoff", is_flag=True, help="Lower the unigrams to -99, so that only seen pairs are allowed.")
@options.if_changed
def command(
    data: Path, out: Path | None, lexicon: Path | None, phones: bool, no_backoff: bool, if_changed: bool
) -> None:
    """Estimate an ARPA bigram from a data directory's transcripts."""
    from featlex.pipeline.stages import run_stage

    text = transcript_file(data, phones) if data.is_dir() else data

    def make() -> None:
        bigram = bigram_from(text, [entry.word for entry in parse_entries(read_text(lexicon))] if lexicon else [])
        lines = arpa_lines(without_backoff(bigram) if no_backoff else bigram)
        if out:
            write_lines(out, lines)
        else:
            click.echo("\n".join(lines).encode())

    if out and if_changed:
        run_stage(out.name, out.parent, make, lambda: [text, lexicon, no_backoff], if_changed=True)
    else:
        make()
