from __future__ import annotations

from pathlib import Path

import click

from featlex.api.languages import write_language
from featlex.cli import options


@click.command("language")
@click.argument("lexicon", type=options.FILE_OR_FOLDER)
@options.out
@click.option(
    "--language", type=click.Path(path_type=Path), help="A table from the dictionary's phones to IPA.  [default: ipa]"
)
@options.dictionary
def command(*, lexicon: Path, out: Path, language: Path | None, format: str | None) -> None:
    """Write the language of an IPA dictionary as a folder to edit.

    It is the one that `--language ipa` builds from LEXICON. Give the folder to --language instead.
    """
    phones = write_language(lexicon, out, language=language, format=format).table.phones.values()
    click.echo(f"{out}: {len(phones)} phones, of which {sum(phone.syllabic for phone in phones)} are syllabic")
