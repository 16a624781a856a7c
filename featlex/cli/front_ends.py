"""The options by which the companion parsers choose what hears the features."""

from __future__ import annotations

from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any

import click

from featlex.cli import options
from featlex.companions import FRONT_ENDS

_front_end = click.option(
    "--front-end",
    type=click.Choice(FRONT_ENDS),
    help="What hears the features: a network's tiers, or the paper's own front end, which is much worse.  "
    "[default: nnet, but baseline with a --model of Gaussians]",
)
_model = click.option(
    "--model",
    type=options.FILE_OR_FOLDER,
    help="A system that 'featlex train' made: for --front-end nnet, a network.  [default: the packaged English]",
)
_tiers_only = click.option("--tiers-only", is_flag=True, help="For nnet: read its tier outputs, and not its states.")
_source = click.argument("source", metavar="INPUT", type=options.FILE_OR_FOLDER)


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

    return _source(options.labels(options.most(parser_choice(options.language(options.jobs(gathered))))))
