from __future__ import annotations

from pathlib import Path

import click

import featlex
from featlex.cli import options


@click.command("syllabify")
@click.argument("lexicon", type=options.FILE_OR_FOLDER, required=False)
@options.dictionary
@options.language
@click.option("--doubtful", is_flag=True, help="Print only ambiguous parses and fall-backs, each with its cause.")
def command(lexicon: Path | None, format: str | None, language: Path | None, doubtful: bool) -> None:
    """Divide every word of LEXICON (or of CMUdict) into syllables."""
    words = featlex.syllabify(lexicon=lexicon, language=language, format=format)
    if doubtful:
        lines = [f"{each.word}\t{each}\t# {each.remark}\n" for each in words if each.remark]
    else:
        lines = [f"{each.word}\t{each}\n" for each in words]
    click.echo("".join(lines).encode(), nl=False)
    total = sum(each.speech for each in words)
    ambiguous = sum(each.ambiguous for each in words)
    fallbacks = sum(each.fell_back for each in words)
    click.echo(
        f"{total} pronunciations: {ambiguous} ambiguous ({ambiguous / max(total, 1):.2%}), "
        f"{fallbacks} outside the grammar ({fallbacks / max(total, 1):.2%})",
        err=True,
    )
