from __future__ import annotations

from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from featlex.cli import front_ends, options
from featlex.companions.timemap import THRESHOLD
from featlex.views.tables import tab_line

if TYPE_CHECKING:
    from featlex.companions.front_ends import Corpus, FrontEndChoice
    from featlex.companions.timemap.parser import Settings

automaton_file = click.option("--automaton", type=options.FILE, help="[default: built from the syllable grammar]")
language_lexicon = click.option("--lexicon", type=options.FILE_OR_FOLDER, help="The dictionary of --language.")
lm = click.option(
    "--lm",
    type=options.FILE_OR_FOLDER,
    help="For nnet: an ARPA model or transcripts, to say how common words are.  [default: the packaged English]",
)
threshold = click.option(
    "--threshold",
    type=click.FloatRange(0, 1, min_open=True, max_open=True),
    default=THRESHOLD,
    help="For nnet: a feature is an event where its probability is above this.",
)
_MILLISECONDS = click.FloatRange(1, 10_000)


def parser_settings(command: Callable[..., Any]) -> Callable[..., Any]:
    """Give the command the parser's `settings`."""

    @threshold
    @click.option("--window", type=_MILLISECONDS, default=150.0, help="In ms.")
    @click.option("--precedence", type=_MILLISECONDS, default=30.0, help="The sub-window, in ms.")
    @click.option(
        "--end-point",
        type=click.Choice(["smallest", "average", "largest"]),
        default="smallest",
        help="Of a sound's features. With nnet, each one's is tried.",
    )
    @click.option(
        "--relax/--strict",
        default=None,
        help="Accept ranks that reach the threshold.  [default: relax, but not with --phones]",
    )
    @wraps(command)
    def gathered(
        *, threshold: float, window: float, precedence: float, end_point: str, relax: bool | None, **others: Any
    ) -> Any:
        from featlex.companions.timemap.parser import Settings

        if relax is None:
            relax = others.get("phones") is None
        return command(settings=Settings(window, precedence, end_point, relax, threshold=threshold), **others)

    return gathered


@click.group("timemap")
def command() -> None:
    """Parse overlapping features into syllables (Carson-Berndsen and Walsh)."""


@command.command("parse")
@click.argument("source", metavar="[INPUT]", type=options.FILE, required=False)
@front_ends.made_up_phones
@automaton_file
@options.lexicon
@options.language
@front_ends.parser_choice
@lm
@parser_settings
@click.option("--top", type=click.IntRange(1, 1000), default=10, help="The most parses to print.")
@front_ends.print_events
def parse(
    *,
    source: Path | None,
    phones: str | None,
    front_end: FrontEndChoice,
    settings: Settings,
    top: int,
    events: bool,
    **files: Any,
) -> None:
    """Print the parses of an event file, a TextGrid or a recording, best first.

    After a tab, each syllable is marked `actual` if --lexicon has it, or else `possible`. Exits 1 if there is no parse.
    """
    from featlex.companions.events import event_lines
    from featlex.companions.timemap import commands
    from featlex.companions.timemap.knowledge import Knowledge

    signal = front_ends.input_or_phones(source, phones)
    knowledge = Knowledge(**files)
    if events:
        options.put(None, event_lines(commands.feature_events(signal, knowledge, front_end, settings.threshold)))
        return
    for each in commands.parse(signal, knowledge, front_end, settings, top):
        marks = " ".join("actual" if syllable in knowledge.actual else "possible" for syllable in each.syllables)
        options.put(None, [tab_line([str(each), marks])])


@command.command("build")
@options.language
@click.option("--lexicon", type=options.FILE_OR_FOLDER, help="Learn the onsets, nuclei and codas from its syllables.")
@options.out_file
def build(language: Path | None, lexicon: Path | None, out: Path | None) -> None:
    """Write an automaton to edit, from the language's syllable grammar or from a lexicon."""
    from featlex.companions.timemap import commands

    options.put(out, [commands.build(language, lexicon).text()])


@command.command("check")
@click.argument("automaton", type=options.FILE)
def check(automaton: Path) -> None:
    """Find the mistakes in an automaton's file."""
    from featlex.companions.timemap import commands

    click.echo(", ".join(f"{count} {name}" for name, count in commands.check(automaton).items()))


@command.command("draw")
@click.argument("automaton", type=options.FILE, required=False)
@options.language
@language_lexicon
@click.option("--out", type=options.NEW_FILE, required=True, help="A .svg, .png or .pdf file.")
def draw(automaton: Path | None, language: Path | None, lexicon: Path | None, out: Path) -> None:
    """Draw an automaton, or the one that the language's grammar gives."""
    from featlex.companions.timemap.knowledge import Knowledge
    from featlex.companions.timemap.picture import save_automaton

    save_automaton(Knowledge(automaton, language, lexicon).automaton, out)


@command.command("rank")
@automaton_file
@language_lexicon
@options.out_file
@front_ends.labelled_speech
@threshold
def rank(
    *, automaton: Path | None, language: Path | None, lexicon: Path | None, out: Path | None, **others: Any
) -> None:
    """Write the automaton with ranks and thresholds estimated from speech. INPUT is as for `align`."""
    from featlex.companions.timemap import commands
    from featlex.companions.timemap.knowledge import Knowledge

    ranked = commands.rank(Knowledge(automaton, language, lexicon), **others)
    options.put(out, [ranked.text()])


@command.command("test")
@automaton_file
@options.lexicon
@options.words
@parser_settings
@options.out_folder
@front_ends.labelled_speech
@lm
def test(
    *, corpus: Corpus, front_end: FrontEndChoice, settings: Settings, out: Path | None, jobs: int | None, **files: Any
) -> None:
    """Parse speech from its sound alone, and score the syllables. INPUT is as for `align`."""
    from featlex.companions.timemap import commands
    from featlex.companions.timemap.knowledge import Knowledge

    knowledge = Knowledge(**files)
    front_ends.put_accuracy(
        "timemap test", out, lambda: [commands.evaluate(knowledge, corpus, front_end, settings, jobs, out)]
    )
