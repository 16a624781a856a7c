"""The options by which the companion parsers choose what hears the features."""

from __future__ import annotations

from collections.abc import Callable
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


def choice(command: Callable[..., Any]) -> Callable[..., Any]:
    """`front_end`, and `model`, which is None unless it is given."""
    return _front_end(_model(command))


def labelled_speech(command: Callable[..., Any]) -> Callable[..., Any]:
    """Those two, with `labels`, `most`, `language` and `jobs`."""
    return options.labels(options.most(choice(options.language(options.jobs(command)))))
