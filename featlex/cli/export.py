from __future__ import annotations

from pathlib import Path

import click

from featlex import read_lexicon
from featlex.cli import options
from featlex.errors import FeatlexError


@click.command("export")
@click.argument("exp", type=options.FILE_OR_FOLDER)
@options.out
@options.toolkit
@options.trained_lexicon
@options.format
@options.words
@options.unknown("stop")
@click.option(
    "--contexts", type=options.FILE, help="More quinphones for HTK, one a line, as `labels --list` writes them."
)
def command(
    *,
    exp: Path,
    out: Path,
    toolkits: tuple[str, ...],
    lexicon: Path | None,
    format: str | None,
    words: tuple[Path, ...],
    unknown: str,
    contexts: Path | None,
) -> None:
    """Write the trained system in EXP as HTK's MMF, and as Kaldi's tree and final.mdl."""
    from featlex.jobs.stages import run_stage
    from featlex.lm.wordlists import narrowed
    from featlex.model.storage import searching_model
    from featlex.toolkits.export import export

    model = searching_model(exp)
    if model.imported:
        raise FeatlexError("was imported from HTK, and only a system that featlex trained can be exported", exp)
    if (
        model.projection
        or model.adaptive
        or (model.tying and (model.tying.marks or model.system_name == "bundle-tree"))
    ):
        raise FeatlexError("has transforms, or trees that ask about prosody or bundles, which cannot be exported", exp)
    entries = narrowed(
        read_lexicon(lexicon, model.language, format=format) if lexicon else model.lexicon(), words, unknown
    )
    run_stage("export", out, lambda: export(model, entries, out, toolkits, contexts), list, if_changed=False)
