from __future__ import annotations

import logging
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from featlex import FeatlexError, Language, load_language, read_lexicon
from featlex.api.arguments import executor_for
from featlex.cli import options
from featlex.formats import audio, textgrid
from featlex.formats.kaldi.recordings import Recording

if TYPE_CHECKING:
    from featlex.parsers.labelled import Labelled
    from featlex.parsers.timemap.automaton import Automaton
    from featlex.phonology.logic import Event

log = logging.getLogger(__name__)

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
    from featlex.api.models import as_model
    from featlex.parsers.events import event_lines, named_phones, read_events
    from featlex.parsers.timemap import building, parser
    from featlex.parsers.timemap.features import Detector, FeatureSet
    from featlex.views.tables import printable

    if (source is None) == (phones is None):
        raise click.UsageError("give either INPUT or --phones")
    network = _automaton(automaton, phonology := load_language(language))
    features = FeatureSet.of(phonology)
    heard = source is not None and source.suffix.lower() in audio.ANY_SUFFIXES
    if source is None:
        found = _in_terms_of(network, features.phone_events(named_phones(phones or "", phonology)))
    elif heard:
        recording = Recording(source.stem, source.stem, source, str(source))
        found = _in_terms_of(network, Detector(as_model(model), features).events(recording))
    elif source.suffix.lower() == textgrid.SUFFIX.lower():
        found = _in_terms_of(network, features.textgrid_events(source, network.features))
    else:
        found = read_events(source, network.features)
    if events:
        return options.put(None, event_lines(found))
    # CMUdict is no lexicon of another language.
    known = lexicon or language is None or phonology is load_language()
    actual = building.actual_syllables(read_lexicon(lexicon, phonology)) if known else set()
    chosen = parser.Settings(**settings, relax=phones is None if relax is None else relax, pass_over=heard)
    if not (readings := parser.parse(network, found, actual, chosen, top)):
        raise FeatlexError("no parse: these features make no sequence of well-formed syllables", source)
    for _, syllables in readings:
        marks = " ".join("actual" if each in actual else "possible" for each in syllables)
        options.put(None, [printable(" . ".join(map(" ".join, syllables))) + f"\t{marks}"])
    return None


@command.command("build")
@options.language
@click.option("--lexicon", type=options.FILE_OR_FOLDER, help="Learn the onsets, nuclei and codas from its syllables.")
@options.out_file
def build(language: Path | None, lexicon: Path | None, out: Path | None) -> None:
    """Write an automaton to edit, from the language's syllable grammar or from a lexicon."""
    from featlex.parsers.timemap.building import actual_syllables, from_grammar, from_syllables

    phonology = load_language(language)
    built = (
        from_syllables(phonology, actual_syllables(read_lexicon(lexicon, phonology)))
        if lexicon
        else from_grammar(phonology)
    )
    if not built.arcs:
        raise FeatlexError("has no syllable with a vowel", lexicon or phonology.origin)
    options.put(out, [built.text()])


@command.command("check")
@click.argument("automaton", type=options.FILE)
def check(automaton: Path) -> None:
    """Find the mistakes in an automaton's file."""
    from featlex.parsers.timemap.automaton import read_automaton

    found = read_automaton(automaton)
    for remark in found.remarks():
        log.warning("%s: %s", automaton, remark)
    nodes = {end for arc in found.arcs for end in arc[:2]}
    click.echo(
        f"{len(nodes)} nodes, {len(found.arcs)} arcs, {len(found.sounds)} sounds, {len(found.features)} features"
    )


@command.command("draw")
@click.argument("automaton", type=options.FILE, required=False)
@options.language
@click.option("--out", type=options.NEW_FILE, required=True, help="A .svg, .png or .pdf file.")
def draw(automaton: Path | None, language: Path | None, out: Path) -> None:
    """Draw an automaton, or the one that the language's grammar gives."""
    from featlex.views.automata import save_automaton

    save_automaton(_automaton(automaton, load_language(language)), out)


@command.command("rank")
@click.argument("source", metavar="INPUT", type=options.FILE_OR_FOLDER)
@automaton_file
@options.out_file
@options.labelled_speech
def rank(*, automaton: Path | None, out: Path | None, language: Path | None, **speech: Any) -> None:
    """Write the automaton with ranks and thresholds estimated from speech. INPUT is as for `align`."""
    from featlex.parsers.timemap.evidence import ranked

    network = _automaton(automaton, phonology := load_language(language))
    options.put(out, [ranked(network, _heard(network, phonology, **speech)).text()])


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
    from featlex.formats.kaldi.tables import write_table
    from featlex.lm.wordlists import narrowed
    from featlex.parsers.timemap import building, evidence, parser

    network = _automaton(automaton, phonology := load_language(language))
    actual = building.actual_syllables(known := narrowed(read_lexicon(lexicon, phonology), words, "skip"))
    settings = parser.Settings(window, precedence, end_point, relax is not False, pass_over=True)
    parsed = []
    for labelled, events in _heard(network, phonology, **speech):
        parsed.append(
            (labelled, [s for each in parser.parse(network, events, actual, settings) for s in each.syllables])
        )
    if out:
        lines = {"_".join(each.recording.id.split()): " . ".join(map(" ".join, own)) for each, own in parsed}
        write_table(out / "syllables.txt", lines)
    options.put_accuracy(out, evidence.accuracy(parsed, known, actual))


def _automaton(path: Path | None, language: Language) -> Automaton:
    from featlex.parsers.timemap.automaton import read_automaton
    from featlex.parsers.timemap.building import from_grammar

    return read_automaton(path) if path else from_grammar(language)


def _in_terms_of(automaton: Automaton, events: list[Event]) -> list[Event]:
    known = [each for each in events if each.label in automaton.features]
    if events and not known:
        raise FeatlexError("the automaton has none of the language's features: define its own in events.yaml")
    return known


def _heard(
    automaton: Automaton,
    language: Language,
    source: Path,
    labels: Path | None,
    most: int | None,
    model: Path,
    jobs: int | None,
) -> list[tuple[Labelled, list[Event]]]:
    from featlex.api.models import as_model
    from featlex.parsers.labelled import Labeller
    from featlex.parsers.timemap.features import Detector, FeatureSet

    detector = Detector(as_model(model), FeatureSet.of(language))
    with executor_for(jobs) as executor:
        speech = Labeller(model, executor).read(source, labels, most)
        found = executor.map(detector.events, [each.recording for each in speech], "listening")
        return [(each, _in_terms_of(automaton, events)) for each, events in zip(speech, found, strict=True)]
