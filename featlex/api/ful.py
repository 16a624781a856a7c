"""Finding words from features in an underspecified lexicon (Reetz)."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

from featlex.api.arguments import executor_for
from featlex.errors import FeatlexError
from featlex.formats import audio
from featlex.formats.kaldi.recordings import Recording
from featlex.languages import load_language
from featlex.lexicon import read_lexicon
from featlex.parsers.events import PHASE_MS, from_sounds, named_phones, read_events
from featlex.parsers.ful.cohort import Search, Underspecified
from featlex.parsers.ful.evidence import feature_accuracy, word_survival
from featlex.parsers.ful.frontend import hear, stable_sets
from featlex.parsers.ful.rules import Features, Rules
from featlex.parsers.labelled import Labeller
from featlex.phonology.language import Language
from featlex.phonology.logic import Event


class Match(NamedTuple):
    """A complete word that survives the signal. Its times are in milliseconds."""

    word: str
    score: float
    start: float
    end: float
    forms: Sequence[str]
    """Those that rules make of it, if they were asked for."""


class _Signal(NamedTuple):
    """The features' events, and each set of features that holds for a while, with its start."""

    events: list[Event]
    sets: list[tuple[float, Features]]


def feature_events(source: Path | str, *, language: Path | None) -> list[Event]:
    """`source` is a recording, an event file or a string of phones."""
    phonology = load_language(language)
    return _signal(source, phonology, Rules.of(phonology)).events


def match(
    source: Path | str,
    *,
    lexicon: Path | None,
    format: str | None,
    language: Path | None,
    faults: int,
    isolated: bool,
    inflect: bool,
    top: int | None,
) -> list[Match]:
    """The best first. It is an error if no word survives. `source` is as for `feature_events`."""
    phonology = load_language(language)
    rules = Rules.of(phonology)
    signal = _signal(source, phonology, rules)
    words = read_lexicon(lexicon, phonology, format=format)
    file = source if isinstance(source, Path) else None
    search = Search(speech=file is not None, faults=faults, isolated=isolated)
    survivors = Underspecified(words, rules).survivors([features for _, features in signal.sets], search)
    if not survivors:
        raise FeatlexError(f"no word of {words.source} survives", file)
    edges = [start for start, _ in signal.sets]
    edges.append(max(event.end for event in signal.events))
    matches = []
    for word, score, start, end in survivors[:top]:
        forms = list(rules.inflected(word, words)) if inflect else []
        matches.append(Match(word, score, edges[start], edges[end], forms))
    return matches


def evaluate(
    source: Path,
    *,
    lexicon: Path | None,
    format: str | None,
    faults: Sequence[int],
    language: Path | None,
    labels: Path | None,
    most: int | None,
    model: Path,
    jobs: int | None,
) -> tuple[list[Mapping[str, object]], list[Mapping[str, object]]]:
    """Two tables: each feature's accuracy, and how many words survive with each number of `faults`."""
    phonology = load_language(language)
    rules = Rules.of(phonology)
    words = read_lexicon(lexicon, phonology, format=format)
    with executor_for(jobs) as executor:
        labelled = Labeller(model, executor).read(source, labels, most)
        recordings = [each.recording for each in labelled]
        heard = executor.map(partial(hear, rules=rules), recordings, "listening")
        speech = list(zip(labelled, heard, strict=True))
    survival = list(word_survival(speech, Underspecified(words, rules), words, faults))
    return feature_accuracy(speech, rules), survival


def _signal(source: Path | str, language: Language, rules: Rules) -> _Signal:
    if isinstance(source, str):
        sounds = [slot for phone in named_phones(source, language) for slot in rules.phones[phone.symbol]]
        sets = [(float(place * PHASE_MS), sound) for place, sound in enumerate(sounds)]
        return _Signal(from_sounds(sounds), sets)
    if source.suffix.lower() in audio.ANY_SUFFIXES:
        events = hear(Recording(source.stem, source.stem, source, str(source)), rules)
    else:
        events = read_events(source, rules.signal)
    return _Signal(events, stable_sets(events))
