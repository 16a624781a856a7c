from __future__ import annotations

import json
from pathlib import Path

import click

from featlex import load_language, network, read_lexicon
from featlex.cli import options
from featlex.phonology.networks import DEFAULT_COMPLEXITY
from featlex.text import completed
from featlex.views.networks import as_data, as_text


@click.command("show")
@click.argument("text", nargs=-1, required=True)
@options.lexicon
@options.format
@options.unknown("stop", "garbage")
@options.language
@options.complexity
@options.as_json
@click.option("--plot", type=options.NEW_FILE, help="Also draw the tiers and the network, as .svg, .png or .pdf.")
def command(
    *,
    text: tuple[str, ...],
    lexicon: Path | None,
    format: str | None,
    unknown: str,
    language: Path | None,
    complexity: int | None,
    as_json: bool,
    plot: Path | None,
) -> None:
    """Print the syllables, tiers and network of TEXT.

    Write word(2) for a word's second pronunciation, and word/TAG to let a Penn Treebank tag decide its accent.
    """
    complexity = DEFAULT_COMPLEXITY if complexity is None else complexity
    words, spoken = completed(read_lexicon(lexicon, load_language(language), format=format), " ".join(text), unknown)
    found = network(spoken, words, complexity=complexity)
    if plot:
        from featlex.views.charts import save_network

        save_network(found, plot)
    click.echo(json.dumps(as_data(found), indent=2) if as_json else as_text(found))
