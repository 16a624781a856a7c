from __future__ import annotations

import json
from pathlib import Path

import click

from featlex.cli import options
from featlex.formats.timit import FOLDINGS, SUBSETS
from featlex.formats.transcripts import FORMATS
from featlex.scoring.counts import RULES
from featlex.scoring.files import score_against
from featlex.scoring.foldings import make_folding
from featlex.scoring.references import GROUPINGS, read_reference
from featlex.views.scores import hresults, score_csv, score_table
from featlex.views.tables import printable


@click.command("score")
@click.argument("ref", type=options.FILE_OR_FOLDER)
@click.argument("hyp", type=options.FILE, nargs=-1, required=True)
@click.option("--phones", is_flag=True, help="Take a folder's phone transcripts, not its words.")
@click.option("--set", "subset", type=click.Choice(list(SUBSETS)), help="Of a TIMIT folder.  [default: test, or all]")
@click.option("--by", type=click.Choice(GROUPINGS), help="Add a row for each group.")
@click.option("--fold", multiple=True, metavar="NAME|FILE", help=f"{', '.join(FOLDINGS)}, or lines of `old new`.")
@click.option("--ignore", multiple=True, metavar="TOKEN", help="Drop this token from both sides.")
@click.option("--ignore-case", is_flag=True, help="Count words that differ only in letter case as equal.")
@click.option("--counts", type=click.Choice(list(RULES)), help="Align as that tool does.  [default: hresults]")
@click.option("--confusions", type=click.IntRange(1), metavar="N", help="List the N most frequent mistakes.")
@click.option(
    "--resample",
    type=click.Choice(["utterance", "speaker"]),
    default="utterance",
    help="What the intervals and the paired test take as independent.",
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
    phones: bool,
    subset: str | None,
    by: str | None,
    fold: tuple[str, ...],
    ignore: tuple[str, ...],
    ignore_case: bool,
    counts: str | None,
    confusions: int | None,
    resample: str,
    ref_format: str | None,
    hyp_format: str | None,
    as_json: bool,
    as_csv: bool,
    as_hresults: bool,
) -> None:
    """Count the errors of each HYP against REF, and compare each with the first.

    Files are Kaldi text, MLF, trn or ctm. REF may also be a data directory or a TIMIT folder.
    """
    if as_json + as_csv + as_hresults > 1:
        raise click.UsageError("choose one of --json, --csv and --hresults")
    if as_hresults and confusions:
        raise click.UsageError("HResults' layout has no list of confusions")
    reference = read_reference(ref, phones=phones, subset=subset, kind=ref_format)
    protocol = reference.protocol
    counts = counts or reference.protocol.counts
    sources = fold or protocol.foldings(phones=reference.phones)
    folding = make_folding(sources, ignore, ignore_case=ignore_case or counts == "sclite")
    scores = [score_against(reference, path, folding, RULES[counts], hyp_format) for path in hyp]
    results = [{"file": str(path), **scored.record(resample)} for path, scored in zip(hyp, scores, strict=True)]
    for result, scored in zip(results, scores, strict=True):
        result |= {"baseline": str(hyp[0]), **scored.against(scores[0], resample)} if scored is not scores[0] else {}
        result |= {"groups": scored.groups(by)} if by else {}
        result |= {"confusions": scored.confusions(confusions)} if confusions else {}
    if protocol.note:
        click.echo(printable(protocol.note), err=True)
    if as_json:
        click.echo(json.dumps(results if len(hyp) > 1 else results[0], indent=2))
    elif as_hresults:
        click.echo(hresults(results, ref))
    else:
        click.echo(score_csv(results) if as_csv else score_table(results, "phones" if reference.phones else "words"))
