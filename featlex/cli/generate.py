from __future__ import annotations

import atexit
import gc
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
@click.option("--jobs", type=click.IntRange(1, 1024), help="Processes.  [default: one a core, up to 4]")
@options.if_changed
def command(
    lexicon: Path | None,
    out: Path,
    language: Path | None,
    config: Path | None,
    complexity: int | None,
    jobs: int | None,
    if_changed: bool,
) -> None:
    """Write HTK word models and tree questions for LEXICON (or for CMUdict)."""
    from featlex.pipeline.generate import generate
    from featlex.pipeline.stages import run_stage

    # The caches hold millions of small objects with no cycles, which the collector would go through again and again.
    gc.set_threshold(100_000, 50, 100)
    atexit.register(gc.freeze)
    units, phonology = read_config(config, "bundle").units, load_language(language)
    units = units if complexity is None else replace(units, complexity=complexity)

    def make() -> None:
        summary = generate(read_lexicon(lexicon, phonology), out, units, jobs)
        counts = (
            f"{summary[key]} {key}" for key in ("words", "pronunciations", "demisyllables", "bundles", "questions")
        )
        click.echo(f"{out}: {', '.join(counts)}")

    run_stage("generate", out, make, lambda: [lexicon, dict(phonology.sources), units], if_changed=if_changed)
