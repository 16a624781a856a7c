from __future__ import annotations

from pathlib import Path
from typing import Any

import click

import featlex
from featlex.cli import options
from featlex.config import ENGINES, LAYOUTS, MORE_FORMATS, PICTURES


@click.command("align")
@click.argument("source", metavar="INPUT", type=options.FILE_OR_FOLDER)
@options.out
@click.option("--text", help="What is said, if INPUT is one recording.")
@click.option(
    "--transcribe",
    metavar="WHISPER",
    help="Let a Whisper, such as openai/whisper-base, write the missing transcripts. Correct them in OUT/transcripts.",
)
@options.network
@options.more_words
@options.language
@options.dictionary
@click.option("--adapt", is_flag=True, help="Align, adapt the network to these recordings, and align again.")
@click.option("--save-model", type=options.NEW_FILE, help="Keep the model that was used, for --model.")
@click.option("--ctm", is_flag=True, help="Also write words.ctm and phones.ctm.")
@click.option("--mlf", is_flag=True, help="Also write words.mlf and phones.mlf.")
@click.option("--json", is_flag=True, help="Also write NAME.json, with each word as it was typed.")
@click.option("--eaf", is_flag=True, help="Also write NAME.eaf, for ELAN.")
@click.option("--srt", is_flag=True, help="Also write subtitles, as NAME.srt.")
@click.option("--vtt", is_flag=True, help="Or as NAME.vtt.")
@click.option("--table", is_flag=True, help="Also write intervals.tsv, with a row for every interval.")
@click.option("--measure", is_flag=True, help="Also write measurements.tsv: what 'measure' makes of the TextGrids.")
@click.option("--layout", type=click.Choice(LAYOUTS), default="tiers", help="mfa: just words and phones, such as IY1.")
@click.option("--ipa", is_flag=True, help="Label phones and syllables in IPA.")
@click.option(
    "--plot",
    type=click.Choice(PICTURES, case_sensitive=False),
    is_flag=False,
    flag_value="png",
    help="Also draw waveform, spectrogram and tiers.  [alone: png]",
)
@click.option("--plot-span", type=(float, float), metavar="START END", help="In seconds.  [default: the first 30]")
@click.option("--tier", "tiers", multiple=True, metavar="NAME", help="Read just this tier of a TextGrid or ELAN file.")
@options.channel("the one that fits each of several speakers, or else all mixed")
@click.option("--strict", is_flag=True, help="Place every word, even where the sound disagrees.")
@click.option(
    "--variants",
    metavar="casual|FILE",
    help="Let the sound choose among the pronunciations of connected speech, by the language's rules or your own.",
)
@click.option("--refine/--no-refine", default=True, help="Let the waveform overrule the model's tiers.")
@click.option("--speaker-per-file", is_flag=True, help="A folder holds several speakers.")
@click.option("--overwrite", is_flag=True, help="Replace even edited outputs, and TextGrids beside their recordings.")
@options.allow_commands
@click.option("--engine", type=click.Choice(ENGINES), default="numba")
@options.jobs
@options.scheduler
def command(*, source: Path, out: Path, **settings: Any) -> None:
    """Time the words, syllables, phones and articulators of recordings, as TextGrids.

    INPUT is one recording or a folder of them, each with a transcript beside it: text, TextGrid, ELAN, CHAT, subtitles,
    FAVE's table or Whisper's JSON. It may also be a Kaldi data directory, a lhotse manifest or Common Voice's TSV.
    For a language other than English, give --language espeak:VOICE, or --language ipa and its dictionary as --lexicon.
    If a recording fails the rest go on, and the exit status is 1.
    """
    formats = [name for name in MORE_FORMATS if settings.pop(name)]
    if featlex.align_corpus(source, out, also=formats, **settings).failures:
        raise SystemExit(1)
