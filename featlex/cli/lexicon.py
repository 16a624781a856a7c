from __future__ import annotations

from pathlib import Path

import click

from featlex.api.languages import write_lexicon
from featlex.cli import options


@click.command("lexicon")
@click.argument("texts", type=options.FILE_OR_FOLDER, nargs=-1, required=True)
@click.option("--language", required=True, metavar="espeak:VOICE", help="'espeak-ng --voices' lists the voices.")
@click.option("--out", required=True, type=options.NEW_FILE, help="Where to write.")
def command(*, texts: tuple[Path, ...], language: str, out: Path) -> None:
    """Write espeak-ng's pronunciations of the words in some texts, as a dictionary to edit.

    TEXTS are plain text, transcripts, ARPA models, folders of transcripts, or corpora as `align` takes them.
    """
    click.echo(f"{out}: {write_lexicon(texts, out, language=language)} words")
