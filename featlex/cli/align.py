from __future__ import annotations

import logging
from dataclasses import replace
from pathlib import Path

import click

from featlex import read_lexicon
from featlex.cli import options
from featlex.config import ENGINES, PICTURES

log = logging.getLogger(__name__)


@click.command("align")
@click.argument("source", metavar="INPUT", type=options.FILE_OR_FOLDER)
@options.out
@click.option("--text", help="What is said, if INPUT is one recording.")
@options.model
@options.more_words
@options.format
@click.option("--ctm", is_flag=True, help="Also write words.ctm and phones.ctm.")
@click.option("--mlf", is_flag=True, help="Also write words.mlf and phones.mlf.")
@click.option("--json", is_flag=True, help="Also write NAME.json.")
@click.option(
    "--plot",
    type=click.Choice(PICTURES, case_sensitive=False),
    is_flag=False,
    flag_value="png",
    help="Also draw waveform, spectrogram and tiers.  [alone: png]",
)
@click.option("--speaker-per-file", is_flag=True, help="A folder holds several speakers.")
@click.option("--overwrite", is_flag=True, help="Replace even TextGrids that lie beside their recordings.")
@options.allow_commands
@click.option("--engine", type=click.Choice(ENGINES), default="numba")
@options.jobs
def command(
    *,
    source: Path,
    out: Path,
    text: str | None,
    model: Path,
    lexicon: Path | None,
    format: str | None,
    plot: str | None,
    speaker_per_file: bool,
    overwrite: bool,
    allow_commands: bool,
    engine: str,
    jobs: int | None,
    **formats: bool,
) -> None:
    """Time the words, syllables, phones and articulators of recordings, as TextGrids.

    INPUT is a folder of audio with .lab or .txt transcripts beside it, a Kaldi data directory, or one recording.
    If a recording fails the rest go on, and the exit status is 1.
    """
    from featlex.aligner import alignment, outputs
    from featlex.aligner.sources import read_sources
    from featlex.features.recordings import listening_model
    from featlex.hmm.bundles import Bundles
    from featlex.search.choice import make_engine

    trained = listening_model(model)
    sources = read_sources(source, text, commands=allow_commands)
    if speaker_per_file:
        sources.recordings = [replace(each, speaker=each.id) for each in sources.recordings]
    if not overwrite:
        outputs.refuse_to_replace_labels(sources, out)
    if not isinstance(trained.system, Bundles):
        log.info("%s is made of phones, so the articulators' tiers show no overlap", model)
    extra = read_lexicon(lexicon, trained.language, format=format) if lexicon else None
    transcripts = alignment.transcripts_of(sources, trained, extra)
    writer = outputs.Writer(out, [name for name, wanted in formats.items() if wanted])
    with options.executor(jobs, None) as executor:
        for result in alignment.align(sources, transcripts, trained, make_engine(engine), executor):
            writer.add(result)
            if plot and isinstance(result, alignment.Alignment):
                from featlex.views.signals import save_alignment

                save_alignment(result, out / f"{result.recording.id}.{plot}")
    writer.finish(transcripts)
    if writer.failed:
        raise SystemExit(1)
