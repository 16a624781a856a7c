from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import click

from featlex.cli import front_ends, options
from featlex.companions.timemap import THRESHOLD
from featlex.views.tables import tab_line

automaton_file = click.option("--automaton", type=options.FILE, help="[default: built from the syllable grammar]")
language_lexicon = click.option("--lexicon", type=options.FILE_OR_FOLDER, help="The dictionary of --language.")
lm = click.option(
    "--lm",
    type=options.FILE_OR_FOLDER,
    help="For nnet: an ARPA model or transcripts, to say how common words are.  [default: the packaged English]",
)


def network_options(command: Callable[..., Any]) -> Callable[..., Any]:
    threshold = click.option(
        "--threshold",
        type=click.FloatRange(0, 1, min_open=True, max_open=True),
        default=THRESHOLD,
        help="For nnet: a feature is an event where its probability is above this.",
    )
    tiers_only = click.option("--tiers-only", is_flag=True, help="For nnet: read its tier outputs, and not its states.")
    return threshold(tiers_only(command))


def parsing_options(command: Callable[..., Any]) -> Callable[..., Any]:
    milliseconds = click.FloatRange(1, 10_000)
    for option in (
        click.option(
            "--relax/--strict",
            default=None,
            help="Accept ranks that reach the threshold.  [default: relax, but not with --phones]",
        ),
        click.option(
            "--end-point",
            type=click.Choice(["smallest", "average", "largest"]),
            default="smallest",
            help="Of a sound's features. With nnet, each one's is tried.",
        ),
        click.option("--precedence", type=milliseconds, default=30.0, help="The sub-window, in ms."),
        click.option("--window", type=milliseconds, default=150.0, help="In ms."),
    ):
        command = option(command)
    return command


@click.group("timemap")
def command() -> None:
    """Parse overlapping features into syllables (Carson-Berndsen and Walsh)."""


@command.command("parse")
@click.argument("source", metavar="[INPUT]", type=options.FILE, required=False)
@options.made_up_phones
@automaton_file
@options.lexicon
@options.language
@front_ends.choice
@network_options
@lm
@parsing_options
@click.option("--top", type=click.IntRange(1, 1000), default=10, help="The most parses to print.")
@options.print_events
def parse(
    *,
    source: Path | None,
    phones: str | None,
    lm: Path | None,
    top: int,
    events: bool,
    window: float,
    precedence: float,
    end_point: str,
    relax: bool | None,
    threshold: float,
    **sources: Any,
) -> None:
    """Print the parses of an event file, a TextGrid or a recording, best first.

    After a tab, each syllable is marked `actual` if --lexicon has it, or else `possible`. Exits 1 if there is no parse.
    """
    from featlex.api import timemap
    from featlex.companions.events import event_lines
    from featlex.companions.timemap.parser import Settings

    signal = options.input_or_phones(source, phones)
    if events:
        options.put(None, event_lines(timemap.feature_events(signal, threshold=threshold, **sources)))
        return
    relaxed = phones is None if relax is None else relax
    settings = Settings(window, precedence, end_point, relaxed, threshold=threshold)
    for each in timemap.parse(signal, settings, top=top, lm=lm, **sources):
        marks = " ".join("actual" if actual else "possible" for actual in each.actual)
        options.put(None, [tab_line([str(each), marks])])


@command.command("build")
@options.language
@click.option("--lexicon", type=options.FILE_OR_FOLDER, help="Learn the onsets, nuclei and codas from its syllables.")
@options.out_file
def build(language: Path | None, lexicon: Path | None, out: Path | None) -> None:
    """Write an automaton to edit, from the language's syllable grammar or from a lexicon."""
    from featlex.api import timemap

    options.put(out, [timemap.build(language, lexicon).text()])


@command.command("check")
@click.argument("automaton", type=options.FILE)
def check(automaton: Path) -> None:
    """Find the mistakes in an automaton's file."""
    from featlex.api import timemap

    click.echo(", ".join(f"{count} {name}" for name, count in timemap.check(automaton).items()))


@command.command("draw")
@click.argument("automaton", type=options.FILE, required=False)
@options.language
@language_lexicon
@click.option("--out", type=options.NEW_FILE, required=True, help="A .svg, .png or .pdf file.")
def draw(automaton: Path | None, language: Path | None, lexicon: Path | None, out: Path) -> None:
    """Draw an automaton, or the one that the language's grammar gives."""
    from featlex.api import timemap

    timemap.draw(automaton, language, out, lexicon)


@command.command("rank")
@click.argument("source", metavar="INPUT", type=options.FILE_OR_FOLDER)
@automaton_file
@language_lexicon
@options.out_file
@front_ends.labelled_speech
@network_options
def rank(
    *,
    automaton: Path | None,
    lexicon: Path | None,
    out: Path | None,
    language: Path | None,
    threshold: float,
    **speech: Any,
) -> None:
    """Write the automaton with ranks and thresholds estimated from speech. INPUT is as for `align`."""
    from featlex.api import timemap

    ranked = timemap.rank(
        timemap.Speech(**speech), automaton=automaton, language=language, lexicon=lexicon, threshold=threshold
    )
    options.put(out, [ranked.text()])


@command.command("test")
@click.argument("source", metavar="INPUT", type=options.FILE_OR_FOLDER)
@automaton_file
@options.lexicon
@options.words
@parsing_options
@options.out_folder
@front_ends.labelled_speech
@network_options
@lm
def test(
    *,
    automaton: Path | None,
    lexicon: Path | None,
    words: tuple[Path, ...],
    out: Path | None,
    language: Path | None,
    window: float,
    precedence: float,
    end_point: str,
    relax: bool | None,
    threshold: float,
    lm: Path | None,
    **speech: Any,
) -> None:
    """Parse speech from its sound alone, and score the syllables. INPUT is as for `align`."""
    from featlex.api import timemap
    from featlex.companions.timemap.parser import Settings

    settings = Settings(window, precedence, end_point, relax=relax is not False, threshold=threshold)
    work = partial(
        timemap.evaluate,
        timemap.Speech(**speech),
        settings,
        automaton=automaton,
        lexicon=lexicon,
        words=words,
        language=language,
        out=out,
        lm=lm,
    )
    options.put_accuracy("timemap test", out, lambda: [work()])
