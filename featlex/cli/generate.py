from __future__ import annotations

import gc
from typing import Any

import click

from featlex.cli import options
from featlex.config import GENERATED_TOOLKITS, TOPOLOGIES
from featlex.formats.htk.kinds import Kind
from featlex.hmm.marks import MARKINGS


@click.command("generate")
@click.argument("lexicon", type=options.FILE_OR_FOLDER, required=False)
@options.out
@options.toolkit(GENERATED_TOOLKITS)
@options.dictionary
@options.words
@options.unknown("stop")
@options.language
@options.config
@options.complexity
@click.option("--marks", type=click.Choice(MARKINGS), default="prosody", help="Stress and place in syllable and word.")
@click.option("--bundles/--no-bundles", default=True, help="The models made of bundles, which are most of the output.")
@click.option("--topology", type=click.Choice(TOPOLOGIES), default="plain", help="Three states, or the paper's.")
@click.option("--kind", type=Kind.parse, metavar="KIND", default="MFCC_0_D_A", help="HTK's parameter kind.")
@click.option("--vector-size", type=click.IntRange(1, 2000), default=39, help="HTK's vector size.")
@click.option("--max-paths", type=click.IntRange(1, 10_000), default=4, help="Of each network, in bundle_dict.")
@click.option("--jobs", type=click.IntRange(1, 1024), help="Processes.  [default: one a core, up to 4]")
@options.if_changed
def command(**settings: Any) -> None:
    """Write HTK's models, dictionaries and scripts, Kaldi's dict and lang directories, or icefall's (k2).

    LEXICON is a dictionary or a Kaldi dict directory. Without one, CMUdict is used.
    """
    from featlex.api.generation import COUNTS, generate

    # The caches hold millions of small objects with no cycles, which the collector would go through again and again.
    gc.set_threshold(100_000, 50, 100)
    generated = generate(**settings)
    if generated.written:
        counts = ", ".join(f"{getattr(generated, name)} {name}" for name in COUNTS if getattr(generated, name))
        click.echo(f"{generated.folder}: {counts}")
