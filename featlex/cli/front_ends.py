"""What the companion systems' commands share: their front ends, their inputs, and their tables of accuracy."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from functools import wraps
from pathlib import Path
from typing import Any

import click

from featlex.cli import options
from featlex.companions import FRONT_ENDS
from featlex.files.writing import output_folder
from featlex.formats.records import ACCURACY, write_record

_front_end = click.option(
    "--front-end",
    type=click.Choice(FRONT_ENDS),
    help="What hears the features: a network's tiers, or the paper's own front end, which is much worse.  "
    "[default: nnet, but baseline with a --model of Gaussians]",
)
_model = click.option(
    "--model",
    type=options.MODEL,
    help="small, large, or a system that you trained: for --front-end nnet, a network.  [default: small]",
)
_tiers_only = click.option("--tiers-only", is_flag=True, help="For nnet: read its tier outputs, and not its states.")
_source = click.argument("source", metavar="INPUT", type=options.FILE_OR_FOLDER)
_labels = click.option(
    "--labels", type=options.FOLDER, help="Where the recordings' .TextGrid or .phn files are.  [default: beside them]"
)
_most = click.option("--most", type=click.IntRange(1), help="Use only so many recordings, evenly spread.")
made_up_phones = click.option("--phones", help="Make the features from these phones instead, such as 'g r iy m'.")
print_events = click.option("--events", is_flag=True, help="Just print the features' events.")


def choice(command: Callable[..., Any]) -> Callable[..., Any]:
    """Give the command `front_end`, and `model`, which is None unless it is given."""
    return _front_end(_model(command))


def parser_choice(command: Callable[..., Any]) -> Callable[..., Any]:
    """Give the command a `FrontEndChoice` as its `front_end`."""

    @wraps(command)
    def gathered(*, front_end: str | None, model: Path | None, tiers_only: bool, **others: Any) -> Any:
        from featlex.companions.front_ends import FrontEndChoice

        return command(front_end=FrontEndChoice(front_end, model, tiers_only), **others)

    return choice(_tiers_only(gathered))


def labelled_speech(command: Callable[..., Any]) -> Callable[..., Any]:
    """Give the command a `corpus`, a `front_end`, `language` and `jobs`."""

    @wraps(command)
    def gathered(*, source: Path, labels: Path | None, most: int | None, **others: Any) -> Any:
        from featlex.companions.front_ends import Corpus

        return command(corpus=Corpus(source, labels, most), **others)

    return _source(_labels(_most(parser_choice(options.language(options.jobs(gathered))))))


def input_or_phones(source: Path | None, phones: str | None) -> Path | str:
    """Whichever of the two was given."""
    if (source is None) == (phones is None):
        raise click.UsageError("give either INPUT or --phones")
    return source or phones or ""


def put_accuracy(command: str, out: Path | None, work: Callable[[], Sequence[Sequence[Mapping[str, object]]]]) -> None:
    """Print the tables that `work` returns. They go to OUT/accuracy.json too, together with whatever it writes."""
    from featlex.views.scores import accuracy_table

    with output_folder(out, command) if out else nullcontext():
        tables = work()
        if out:
            write_record(out, ACCURACY, {"rows": [row for each in tables for row in each]})
    if any(tables):
        click.echo("\n\n".join(accuracy_table(each) for each in tables if each))
