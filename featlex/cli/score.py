from __future__ import annotations

import json
import logging
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from featlex.api.scoring import UNITS, ScoreOptions, score_each, score_records
from featlex.cli import options
from featlex.formats.timit import FOLDINGS, SUBSETS
from featlex.formats.transcripts import FORMATS
from featlex.scoring.alignment import RULES
from featlex.scoring.foldings import NORMALISATIONS
from featlex.scoring.references import GROUPINGS
from featlex.scoring.textgrids import edge_records, holds_textgrids
from featlex.views.scores import edge_table, hresults, score_csv, score_table
from featlex.views.tables import printable

log = logging.getLogger(__name__)

_ONLY_FOR_EDGES = "edges", "tiers", "speakers"
_FOR_BOTH = "ref", "hyp", "by", "as_json", "as_csv"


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
@click.option("--edges", is_flag=True, help="Compare the times in TextGrids.  [default: if HYP is a folder of them]")
@click.option("--tier", "tiers", multiple=True, metavar="NAME", help="Whose edges.  [default: words and phones]")
@click.option("--speaker", "speakers", multiple=True, metavar="NAME", help="Count only this speaker's edges.")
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
    edges: bool,
    tiers: tuple[str, ...],
    speakers: tuple[str, ...],
    as_json: bool,
    as_csv: bool,
    as_hresults: bool,
    **settings: Any,
) -> None:
    """Count the errors of each HYP against REF, and compare each with the first.

    Files are Kaldi text, MLF, trn, ctm, stm, CSV, TSV or plain lines. REF may also be a corpus or a TIMIT folder,
    and HYP a decode folder of Kaldi's or featlex's.

    TextGrids are compared by the errors of their edges, with other TextGrids or with TIMIT's labels.
    """
    if as_json + as_csv + as_hresults > 1:
        raise click.UsageError("choose one of --json, --csv and --hresults")
    if edges or tiers or speakers or all(map(holds_textgrids, hyp)):
        _refuse_options_for_words(by)
        rows = edge_records(ref, hyp, tiers, speakers, by_speaker=bool(by))
        click.echo(json.dumps(rows, indent=2) if as_json else score_csv(rows) if as_csv else edge_table(rows))
        return
    if all(each.suffix.lower() == ".textgrid" for each in (ref, *hyp)):
        log.info("counting wrong words; --edges compares the times")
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


def _refuse_options_for_words(by: str | None) -> None:
    context = click.get_current_context()
    for option in context.command.params:
        is_given = context.get_parameter_source(option.name or "") is ParameterSource.COMMANDLINE
        if is_given and option.name not in (*_ONLY_FOR_EDGES, *_FOR_BOTH):
            raise click.UsageError(f"{option.opts[0]} does not apply to the edges of TextGrids")
    if by not in (None, "speaker"):
        raise click.UsageError("edges can be grouped only --by speaker")
