from __future__ import annotations

import atexit
import gc
from dataclasses import replace
from pathlib import Path

import click

from featlex import load_language, read_lexicon
from featlex.cli import options
from featlex.config import read_config
from featlex.formats.htk.kinds import Kind
from featlex.formats.kaldi.dictionaries import dictionary_files


@click.command("generate")
@click.argument("lexicon", type=options.FILE_OR_FOLDER, required=False)
@options.out
@options.toolkit
@options.format
@options.words
@options.unknown("stop")
@options.language
@options.config
@options.complexity
@click.option("--topology", type=click.Choice(["four", "plain"]), default="four", help="The paper's, or three states.")
@click.option("--kind", type=Kind.parse, metavar="KIND", default="MFCC_0_D_A", help="HTK's parameter kind.")
@click.option("--vector-size", type=click.IntRange(1, 2000), default=39, help="HTK's vector size.")
@click.option("--max-paths", type=click.IntRange(1, 10_000), default=4, help="Of each network, in bundle_dict.")
@click.option("--jobs", type=click.IntRange(1, 1024), help="Processes.  [default: one a core, up to 4]")
@options.if_changed
def command(
    *,
    lexicon: Path | None,
    out: Path,
    toolkits: tuple[str, ...],
    format: str | None,
    words: tuple[Path, ...],
    unknown: str,
    language: Path | None,
    config: Path | None,
    complexity: int | None,
    topology: str,
    kind: Kind,
    vector_size: int,
    max_paths: int,
    jobs: int | None,
    if_changed: bool,
) -> None:
    """Write HTK's models, dictionaries and scripts, and Kaldi's dict and lang directories.

    LEXICON is a dictionary or a Kaldi dict directory. Without one, CMUdict is used.
    """
    from featlex.jobs.stages import run_stage
    from featlex.lm.wordlists import narrowed, word_file
    from featlex.toolkits.generate import Choices, generate
    from featlex.toolkits.htk import Vectors

    # The caches hold millions of small objects with no cycles, which the collector would go through again and again.
    gc.set_threshold(100_000, 50, 100)
    atexit.register(gc.freeze)
    kind.statics(vector_size)
    units = read_config(config, "bundle").units
    phonology = load_language(language)
    units = units if complexity is None else replace(units, complexity=complexity)
    choices = Choices(toolkits, Vectors(kind, vector_size), topology == "four", max_paths)

    def make() -> None:
        entries = narrowed(read_lexicon(lexicon, phonology, format=format), words, unknown)
        summary = generate(entries, out, units, choices, jobs)
        counts = (
            f"{summary[key]} {key}" for key in ("words", "pronunciations", "demisyllables", "bundles", "questions")
        )
        click.echo(f"{out}: {', '.join(counts)}")

    def inputs() -> list[object]:
        settings = [format, unknown, units, toolkits, str(kind), vector_size, topology, max_paths]
        return [dictionary_files(lexicon), list(map(word_file, words)), dict(phonology.sources), *settings]

    run_stage("generate", out, make, inputs, if_changed=if_changed)
