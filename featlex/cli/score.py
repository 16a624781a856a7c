from __future__ import annotations

import json
import logging
from pathlib import Path
from typing import Any

import click

from featlex.api.scoring import UNITS, ScoreOptions, score_each, score_records
from featlex.cli import options
from featlex.formats.timit import FOLDINGS, SUBSETS
from featlex.formats.transcripts import FORMATS
from featlex.scoring.alignment import RULES
from featlex.scoring.foldings import NORMALISATIONS
from featlex.scoring.references import GROUPINGS
from featlex.views.scores import hresults, score_csv, score_table
from featlex.views.tables import printable

log = logging.getLogger(__name__)


@click.command("score")
@click.argument("ref", type=options.FILE_OR_FOLDER)
@click.argument("hyp", type=options.FILE_OR_FOLDER, nargs=-1, required=True)
@click.option("--phones", is_flag=True, help="Take a folder's phone transcripts, not its words.")
@click.option("--set", "subset", type=click.Choice(list(SUBSETS)), help="Of a TIMIT folder.  [default: test, or all]")
@click.option("--by", type=click.Choice(GROUPINGS), help="Add a row for each group.")
@click.option("--fold", multiple=True, metavar="NAME|FILE", help=f"{', '.join(FOLDINGS)}, or lines of `old new`.")
@click.option("--ignore", multiple=True, metavar="TOKEN", help="Drop this token from both sides.")
@click.option("--ignore-case", is_flag=True, help="Count words that differ only in letter case as equal.")
@click.option(
    "--normalise",
    "--normalize",
    multiple=True,
    metavar="NAME,...",
    callback=lambda _context, _option, given: [name for names in given for name in names.split(",")],
    help=f"What does not count, of {', '.join(NORMALISATIONS)}.",
)
@click.option("--cer", "characters", is_flag=True, help="Count characters instead of words.")
@click.option(
    "--counts",
    type=click.Choice(list(RULES)),
    help="Align as that tool does.  "
    "[default: sclite for stm, kaldi for its decode folders, jiwer for plain lines and --cer, else hresults]",
)
@click.option("--confusions", type=click.IntRange(1), metavar="N", help="List the N most frequent mistakes.")
@click.option(
    "--resample",
    type=click.Choice(UNITS),
    help="What the intervals and the paired test take as independent.  [default: speaker, if there are 6 or more]",
)
@click.option("--ref-format", type=click.Choice(list(FORMATS)), help="[default: by the contents]")
@click.option("--hyp-format", type=click.Choice(list(FORMATS)), help="[default: by the contents]")
@options.as_json
@click.option("--csv", "as_csv", is_flag=True, help="Print CSV.")
@click.option("--hresults", "as_hresults", is_flag=True, help="Print in HResults' layout.")
def command(
    *,
    ref: Path,
    hyp: tuple[Path, ...],
    by: str | None,
    confusions: int | None,
    resample: str | None,
    as_json: bool,
    as_csv: bool,
    as_hresults: bool,
    **settings: Any,
) -> None:
    """Count the errors of each HYP against REF, and compare each with the first.

    Files are Kaldi text, MLF, trn, ctm, stm, CSV, TSV or plain lines. REF may also be a corpus or a TIMIT folder,
    and HYP a decode folder of Kaldi's or featlex's.
    """
    if as_json + as_csv + as_hresults > 1:
        raise click.UsageError("choose one of --json, --csv and --hresults")
    if as_hresults and confusions:
        raise click.UsageError("HResults' layout has no list of confusions")
    scores = score_each(ref, hyp, ScoreOptions(**settings))
    records = score_records(scores, hyp, resample, by, confusions)
    reference = scores[0].reference
    if reference.protocol.note:
        click.echo(printable(reference.protocol.note), err=True)
    if not as_hresults:
        log.info("%s", scores[0].resampling(resample))
    if as_json:
        click.echo(json.dumps(records if len(hyp) > 1 else records[0], indent=2))
    elif as_hresults:
        click.echo(hresults(records, ref))
    elif as_csv:
        click.echo(score_csv(records))
    else:
        click.echo(score_table(records, records[0].get("unit", "phones" if reference.phones else "words")))
