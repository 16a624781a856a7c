from __future__ import annotations

import logging
from pathlib import Path
from typing import Any

import click

import featlex
from featlex.cli import options
from featlex.config import ENGINES
from featlex.views.tables import printable, tab_line

log = logging.getLogger(__name__)


@click.command("transcribe")
@click.argument("audio", type=options.FILE_OR_FOLDER, nargs=-1, required=True)
@click.option(
    "--model",
    type=options.MODEL_OR_WHISPER,
    help="small, large, a system that you trained, or a Whisper's name or folder, such as openai/whisper-base.  "
    "[default: small]",
)
@click.option(
    "--language",
    help="As for align: espeak:VOICE, ipa or a folder. A Whisper also takes its code, such as fr.  "
    "[default: the model's; a Whisper detects it]",
)
@click.option("--lm", type=options.FILE, help="An ARPA language model.  [default: the packaged English bigram]")
@click.option("--phones", is_flag=True, help="Recognise phones instead of words.")
@click.option("--times", is_flag=True, help="Print a line a token: name, start and end in seconds, token.")
@options.trained_lexicon
@options.dictionary
@click.option(
    "--words",
    type=options.FILE_OR_FOLDER,
    multiple=True,
    help="For espeak:VOICE, texts with the words to recognise.  [default: those of --lm]",
)
@options.config
@options.lm_weight
@options.word_penalty
@click.option("--speaker-per-folder", is_flag=True, help="A folder's files are one speaker's, who is then adapted to.")
@options.allow_commands
@click.option("--engine", type=click.Choice(ENGINES), default="numba")
@options.jobs
@options.scheduler
def command(*, audio: tuple[Path, ...], **settings: Any) -> None:
    """Recognise recordings of any length, and print a line of `name<TAB>tokens` for each.

    AUDIO is files, folders of them or Kaldi data directories. If a recording fails the rest go on, and the exit status
    is 1.
    """
    if not settings["language"]:
        options.refuse_lexicon_with_phones(settings)
    failed = False
    for result in featlex.transcribe_each(audio, **settings):
        if isinstance(result, featlex.Failure):
            log.warning("not transcribed: %s", result.cause)
            failed = True
            continue
        name = printable(result.name)
        if not result.tokens:
            log.warning("%s: no speech was recognised", name)
        if result.times is None:
            options.put(None, [tab_line([name, result.text])])
        elif result.times:
            rows = ([name, f"{start:.3f}", f"{end:.3f}", token] for start, end, token in result.times)
            options.put(None, map(tab_line, rows))
    if failed:
        raise SystemExit(1)
