from __future__ import annotations

from pathlib import Path

import click

from featlex import load_language, read_lexicon
from featlex.cli import options
from featlex.lexicon import Filler
from featlex.views.networks import remarks


@click.command("syllabify")
@click.argument("lexicon", type=options.FILE_OR_FOLDER, required=False)
@options.format
@options.language
@click.option("--doubtful", is_flag=True, help="Print only ambiguous parses and fall-backs, each with its cause.")
def command(lexicon: Path | None, format: str | None, language: Path | None, doubtful: bool) -> None:
    """Divide every word of LEXICON (or of CMUdict) into syllables."""
    entries = read_lexicon(lexicon, load_language(language), format=format)
    words = [word for spelling in entries for word in entries.lookup(spelling)]
    if doubtful:
        lines = [f"{word.spelling}\t{word.parse}\t# {cause}\n" for word in words if (cause := remarks(word.parse))]
    else:
        lines = [f"{word.spelling}\t{word.parse}\n" for word in words]
        noises = (each for word in dict.fromkeys(entries.filler_words) for each in entries.entries(word))
        lines += [f"{word}\t{sound}\n" for word, sound, *_ in noises if isinstance(sound, Filler)]
    click.echo("".join(lines).encode(), nl=False)
    ambiguous = sum(bool(word.parse.ambiguities) for word in words)
    fallbacks = sum(word.parse.fell_back for word in words)
    click.echo(
        f"{len(words)} pronunciations: {ambiguous} ambiguous ({ambiguous / max(len(words), 1):.2%}), "
        f"{fallbacks} outside the grammar ({fallbacks / max(len(words), 1):.2%})",
        err=True,
    )
