from __future__ import annotations

import json
from typing import Any

import click

from featlex.api.networks import text_network
from featlex.cli import options
from featlex.views.networks import as_data, as_text


@click.command("show")
@click.argument("text", nargs=-1, required=True)
@options.lexicon
@options.dictionary
@options.unknown("stop", "garbage")
@options.language
@options.complexity
@options.as_json
@click.option("--plot", type=options.NEW_FILE, help="Also draw the tiers and the network, as .svg, .png or .pdf.")
def command(*, text: tuple[str, ...], as_json: bool, **settings: Any) -> None:
    """Print the syllables, tiers and network of TEXT.

    Write word(2) for a word's second pronunciation, and word/TAG to let a Penn Treebank tag decide its accent.
    """
    found = text_network(" ".join(text), **settings)
    click.echo(json.dumps(as_data(found), indent=2) if as_json else as_text(found))
