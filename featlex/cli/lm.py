from __future__ import annotations

from pathlib import Path

import click

from featlex.cli import options
from featlex.formats.arpa import arpa_lines
from featlex.formats.files import read_text, write_lines
from featlex.formats.lexicons import parse_entries
from featlex.pipeline.bigram import bigram_from


@click.command("lm")
@click.argument("data", type=options.FILE_OR_FOLDER)
@click.option("--out", type=click.Path(dir_okay=False, path_type=Path), help="[default: standard output]")
@click.option("--lexicon", type=options.FILE, help="Give this dictionary's other words a probability too.")
def command(data: Path, out: Path | None, lexicon: Path | None) -> None:
    """Estimate an ARPA bigram from a data directory's transcripts."""
    vocabulary = [entry.word for entry in parse_entries(read_text(lexicon))] if lexicon else []
    lines = arpa_lines(bigram_from(data, vocabulary))
    if out:
        write_lines(out, lines)
    else:
        click.echo("\n".join(lines).encode())
