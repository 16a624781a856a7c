from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import click

from featlex import load_language, read_lexicon
from featlex.cli import options
from featlex.config import read_config


@click.command("generate")
@click.argument("lexicon", type=options.FILE, required=False)
@options.out
@options.language
@options.config
@options.complexity
def command(
    lexicon: Path | None, out: Path, language: Path | None, config: Path | None, complexity: int | None
) -> None:
    """Write HTK word models and tree questions for LEXICON (or for CMUdict)."""
    from featlex.pipeline.generate import generate

    units = read_config(config, "bundle").units
    units = units if complexity is None else replace(units, complexity=complexity)
    summary = generate(read_lexicon(lexicon, load_language(language)), out, units)
    counts = ", ".join(
        f"{summary[key]} {key}" for key in ("words", "pronunciations", "demisyllables", "bundles", "questions")
    )
    click.echo(f"{out}: {counts}")
