from __future__ import annotations

from functools import partial
from pathlib import Path

import click

from featlex import FeatlexError, load_language, read_lexicon
from featlex.api.arguments import executor_for
from featlex.cli import options
from featlex.formats import audio
from featlex.formats.kaldi.recordings import Recording


@click.group("ful")
def command() -> None:
    """Find words from features in an underspecified lexicon (Reetz)."""


@command.command("match")
@click.argument("source", metavar="[INPUT]", type=options.FILE, required=False)
@options.made_up_phones
@options.lexicon
@options.format
@options.language
@click.option(
    "--faults", type=click.IntRange(0, 5), default=0, help="Mismatches and missed sounds that a word survives."
)
@click.option("--isolated", is_flag=True, help="The input is one word, so open no further cohorts.")
@click.option("--inflect", is_flag=True, help="Follow each word with the forms that rules make of it.")
@click.option("--times", is_flag=True, help="Follow each score with the word's start and end in ms.")
@click.option("--top", type=click.IntRange(1), help="The most words to print.  [default: all]")
@options.print_events
def match(
    *,
    source: Path | None,
    phones: str | None,
    lexicon: Path | None,
    format: str | None,
    language: Path | None,
    faults: int,
    isolated: bool,
    inflect: bool,
    times: bool,
    top: int | None,
    events: bool,
) -> None:
    """Print the complete words that survive a recording or an event file, best first, with their scores.

    Exits 1 if none does.
    """
    from featlex.parsers.events import PHASE_MS, event_lines, from_sounds, named_phones, read_events
    from featlex.parsers.ful.cohort import Search, Underspecified
    from featlex.parsers.ful.frontend import hear, stable_sets
    from featlex.parsers.ful.rules import Rules
    from featlex.views.tables import printable

    if (source is None) == (phones is None):
        raise click.UsageError("give either INPUT or --phones")
    rules = Rules.of(phonology := load_language(language))
    if source is None:
        sounds = [slot for each in named_phones(phones or "", phonology) for slot in rules.phones[each.symbol]]
        found = from_sounds(sounds)
        sets = [(float(n * PHASE_MS), each) for n, each in enumerate(sounds)]
    else:
        heard = source.suffix.lower() in audio.ANY_SUFFIXES
        found = (
            hear(Recording(source.stem, source.stem, source, str(source)), rules)
            if heard
            else read_events(source, rules.signal)
        )
        sets = stable_sets(found)
    if events:
        return options.put(None, event_lines(found))
    words = read_lexicon(lexicon, phonology, format=format)
    survivors = Underspecified(words, rules).survivors([own for _, own in sets], Search(bool(source), faults, isolated))
    if not survivors:
        raise FeatlexError(f"no word of {words.source} survives", source)
    edges = [*(time for time, _ in sets), max(each.end for each in found)]
    lines = []
    for word, score, start, end in survivors[:top]:
        more = [f"{edges[start]:.0f}", f"{edges[end]:.0f}"] * times + (
            [" ".join(rules.inflected(word, words))] if inflect else []
        )
        lines.append("\t".join(map(printable, [word, f"{score:.3f}", *more])))
    return options.put(None, lines)


@command.command("test")
@click.argument("source", metavar="INPUT", type=options.FILE_OR_FOLDER)
@options.lexicon
@options.format
@click.option("--faults", type=click.IntRange(0, 5), multiple=True, default=[0, 1, 2], help="A row for each.")
@options.out_folder
@options.labelled_speech
def test(
    *,
    source: Path,
    lexicon: Path | None,
    format: str | None,
    faults: tuple[int, ...],
    out: Path | None,
    language: Path | None,
    labels: Path | None,
    most: int | None,
    model: Path,
    jobs: int | None,
) -> None:
    """Score each feature, and the survival of words cut from speech. INPUT is as for `align`."""
    from featlex.parsers.ful.cohort import Underspecified
    from featlex.parsers.ful.evidence import feature_accuracy, word_survival
    from featlex.parsers.ful.frontend import hear
    from featlex.parsers.ful.rules import Rules
    from featlex.parsers.labelled import Labeller

    rules = Rules.of(phonology := load_language(language))
    words = read_lexicon(lexicon, phonology, format=format)
    with executor_for(jobs) as executor:
        labelled = Labeller(model, executor).read(source, labels, most)
        heard = executor.map(partial(hear, rules=rules), [each.recording for each in labelled], "listening")
        speech = list(zip(labelled, heard, strict=True))
    survival = list(word_survival(speech, Underspecified(words, rules), words, faults))
    options.put_accuracy(out, feature_accuracy(speech, rules), survival)
