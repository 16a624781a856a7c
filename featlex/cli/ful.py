from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from featlex.cli import front_ends, options
from featlex.companions.ful import THRESHOLD
from featlex.views.tables import tab_line

_threshold = click.option(
    "--threshold",
    type=click.FloatRange(0.5, 1),
    help=f"For nnet: how probable a mismatch must be to remove a word.  [default: {THRESHOLD}]",
)


@click.group("ful")
def command() -> None:
    """Find words from features in an underspecified lexicon (Reetz)."""


@command.command("match")
@click.argument("source", metavar="[INPUT]", type=options.FILE, required=False)
@front_ends.made_up_phones
@options.lexicon
@options.dictionary
@options.language
@front_ends.parser_choice
@_threshold
@click.option(
    "--faults", type=click.IntRange(0, 5), default=0, help="Mismatches and missed sounds that a word survives."
)
@click.option("--isolated", is_flag=True, help="The input is one word, so open no further cohorts.")
@click.option("--inflect", is_flag=True, help="Follow each word with the forms that rules make of it.")
@click.option("--times", is_flag=True, help="Follow each score with the word's start and end in ms.")
@click.option("--top", type=click.IntRange(1), help="The most words to print.  [default: all]")
@front_ends.print_events
def match(
    *, source: Path | None, phones: str | None, inflect: bool, times: bool, events: bool, **settings: Any
) -> None:
    """Print the complete words that survive a recording or an event file, best first, with their scores.

    Exits 1 if none does.
    """
    from featlex.companions.events import event_lines
    from featlex.companions.ful import commands

    signal = front_ends.input_or_phones(source, phones)
    if events:
        sources = {name: settings[name] for name in ("front_end", "language", "lexicon", "format")}
        options.put(None, event_lines(commands.feature_events(signal, **sources)))
        return
    lines = []
    for found in commands.match(signal, inflect=inflect, **settings):
        cells = [found.word, f"{found.score:.3f}"]
        if times:
            cells += [f"{found.start:.0f}", f"{found.end:.0f}"]
        if inflect:
            cells.append(" ".join(found.forms))
        lines.append(tab_line(cells))
    options.put(None, lines)


@command.command("test")
@options.lexicon
@options.dictionary
@click.option("--faults", type=click.IntRange(0, 5), multiple=True, default=[0, 1, 2], help="A row for each.")
@options.out_folder
@front_ends.labelled_speech
@_threshold
def test(*, out: Path | None, **settings: Any) -> None:
    """Score each feature, and the survival of words cut from speech. INPUT is as for `align`."""
    from featlex.companions.ful import commands

    front_ends.put_accuracy("ful test", out, lambda: commands.evaluate(**settings))
