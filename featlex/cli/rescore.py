from __future__ import annotations

from pathlib import Path
from typing import Any

import click

import featlex
from featlex.cli import options
from featlex.companions import BASELINE, FRONT_ENDS
from featlex.formats.records import DECODING, read_record


@click.command("rescore")
@click.argument("exp", type=options.MODEL)
@click.argument("data", type=options.FILE_OR_FOLDER)
@click.argument("nbest", type=options.FILE_OR_FOLDER)
@options.out
@options.trained_lexicon
@options.dictionary
@click.option("--phones", is_flag=True, help="The hypotheses are phones.")
@click.option("--lm-weight", type=click.FloatRange(0, 100), help="0 is the sound alone.  [default: the first pass's]")
@click.option("--word-penalty", type=click.FloatRange(-100, 100), help="[default: the first pass's]")
@click.option("--first-pass", type=click.FloatRange(0, 1), help="Its share of the acoustic score.  [default: 0]")
@click.option("--tune", is_flag=True, help="Choose the weight and penalty by DATA's transcripts. For dev sets only.")
@click.option("--interpolate", is_flag=True, help="Let --tune choose --first-pass too.")
@click.option("--weights-from", type=options.FOLDER, help="Use those three as an earlier rescoring in this folder did.")
@click.option(
    "--stretch",
    type=click.IntRange(1, 10_000),
    help="Give each run of about so many words or phones a list of its own, from the lattices of `decode`.",
)
@click.option(
    "--front-end",
    type=click.Choice(FRONT_ENDS),
    default=BASELINE,
    help="What scores the states: the system's own model, or a network's tiers.",
)
@click.option("--model", type=options.MODEL, help="For --front-end nnet: small, large or your own.  [default: small]")
@options.allow_commands
@options.engine
@options.device
@options.jobs
@options.scheduler
@options.if_changed
def command(*, exp: Path, nbest: Path, out: Path, model: Path | None, **settings: Any) -> None:
    """Reorder N-best lists with the system in EXP.

    NBEST is a folder that `decode` wrote, its nbest.txt, or an MLF from HVite -n. If DATA has transcripts, it prints
    how good the top 1, 5, 10 and 15 are. With --front-end nnet, a network's tiers score the states of an `artic` or
    `gentri` system, in place of its Gaussians.
    """
    from featlex.views.paper import candidate_table

    options.refuse_lexicon_with_phones(settings)
    if settings["interpolate"] and not settings["tune"]:
        raise click.UsageError("--interpolate goes with --tune; to fix the share, give --first-pass")
    if out.resolve() == (nbest if nbest.is_dir() else nbest.parent).resolve():
        raise click.UsageError("--out must not be the folder of the lists, which would be replaced")
    featlex.rescore(exp, nbest=nbest, out=out, network=model, **settings)
    if candidates := read_record(out, DECODING)["candidates"]:
        click.echo(candidate_table(candidates))
