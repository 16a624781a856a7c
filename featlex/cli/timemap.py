from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from featlex.cli import options
from featlex.views.tables import printable

automaton_file = click.option("--automaton", type=options.FILE, help="[default: built from the syllable grammar]")


def parsing_options(command: Callable[..., Any]) -> Callable[..., Any]:
    milliseconds = click.FloatRange(1, 10_000)
    for option in (
        click.option(
            "--relax/--strict",
            default=None,
            help="Accept ranks that reach the threshold.  [default: relax, but not with --phones]",
        ),
        click.option("--end-point", type=click.Choice(["smallest", "average", "largest"]), default="smallest"),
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
@options.model
@parsing_options
@click.option("--top", type=click.IntRange(1, 1000), default=10, help="The most parses to print.")
@options.print_events
def parse(
    *,
    source: Path | None,
    phones: str | None,
    automaton: Path | None,
    lexicon: Path | None,
    language: Path | None,
    model: Path,
    top: int,
    events: bool,
    relax: bool | None,
    **settings: Any,
) -> None:
    """Print the parses of an event file, a TextGrid or a recording, best first.

    After a tab, each syllable is marked `actual` if --lexicon has it, or else `possible`. Exits 1 if there is no parse.
    """
    from featlex.api import timemap
    from featlex.parsers.events import event_lines
    from featlex.parsers.timemap.parser import Settings

    signal = options.input_or_phones(source, phones)
    if events:
        found = timemap.feature_events(signal, automaton=automaton, language=language, model=model)
        options.put(None, event_lines(found))
        return
    chosen = Settings(**settings, relax=phones is None if relax is None else relax)
    parses = timemap.parse(
        signal, chosen, automaton=automaton, lexicon=lexicon, language=language, model=model, top=top
    )
    for each in parses:
        marks = " ".join("actual" if actual else "possible" for actual in each.actual)
        options.put(None, [f"{printable(str(each))}\t{marks}"])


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
@click.option("--out", type=options.NEW_FILE, required=True, help="A .svg, .png or .pdf file.")
def draw(automaton: Path | None, language: Path | None, out: Path) -> None:
    """Draw an automaton, or the one that the language's grammar gives."""
    from featlex.api import timemap

    timemap.draw(automaton, language, out)


@command.command("rank")
@click.argument("source", metavar="INPUT", type=options.FILE_OR_FOLDER)
@automaton_file
@options.out_file
@options.labelled_speech
def rank(*, automaton: Path | None, out: Path | None, language: Path | None, **speech: Any) -> None:
    """Write the automaton with ranks and thresholds estimated from speech. INPUT is as for `align`."""
    from featlex.api import timemap

    ranked = timemap.rank(timemap.Speech(**speech), automaton=automaton, language=language)
    options.put(out, [ranked.text()])


@command.command("test")
@click.argument("source", metavar="INPUT", type=options.FILE_OR_FOLDER)
@automaton_file
@options.lexicon
@options.words
@parsing_options
@options.out_folder
@options.labelled_speech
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
    **speech: Any,
) -> None:
    """Parse speech from its sound alone, and score the syllables. INPUT is as for `align`."""
    from featlex.api import timemap
    from featlex.parsers.timemap.parser import Settings

    settings = Settings(window, precedence, end_point, relax=relax is not False)
    rows = timemap.evaluate(
        timemap.Speech(**speech),
        settings,
        automaton=automaton,
        lexicon=lexicon,
        words=words,
        language=language,
        out=out,
    )
    options.put_accuracy(out, rows)
