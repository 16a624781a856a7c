"""Finding words from features in an underspecified lexicon (Reetz)."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

from featlex.companions.events import PHASE_MS, edge_ms, from_sounds, named_phones, read_events
from featlex.companions.front_ends import Corpus, FrontEndChoice, is_audio
from featlex.companions.ful import THRESHOLD
from featlex.companions.ful.by_rule import Features
from featlex.companions.ful.cohort import CohortOptions, Underspecified
from featlex.companions.ful.evaluation import SpokenWord, feature_accuracy, sets_of, tokens_of, word_survival
from featlex.companions.ful.graded import Graded
from featlex.companions.ful.rules import Rules
from featlex.companions.ful.set_posteriors import SET_MS, SetDetector, steps
from featlex.companions.ful.signal_features import signal_events, stable_sets
from featlex.companions.ful.tree import Cohort
from featlex.companions.labelled import Labeller
from featlex.companions.listening import Listener, recording_of
from featlex.companions.tracks import FeatureTrack
from featlex.corpus.sources import corpus_words
from featlex.errors import FeatlexError
from featlex.jobs.executors import local_executor
from featlex.languages import load_language
from featlex.lexicon import read_lexicon
from featlex.phonology.language import Language
from featlex.phonology.logic import Event


class Match(NamedTuple):
    """A complete word that survives the signal. Its times are in milliseconds."""

    word: str
    score: float
    start: float
    end: float
    forms: Sequence[str]
    """The inflected forms that rules make of the word, if they were asked for."""


class _Signal(NamedTuple):
    """The features' events, and each set of features that holds for a while, with its start."""

    events: list[Event]
    sets: list[tuple[float, Features]]


def feature_events(
    source: Path | str, *, front_end: FrontEndChoice, language: Path | None, lexicon: Path | None, format: str | None
) -> Sequence[Event]:
    """`source` is a recording, an event file or a string of phones. `lexicon` is read only if it makes the language."""
    listener = _listener(front_end.for_source(source))
    phonology = load_language(language)
    if phonology.unbuilt and (lexicon or isinstance(source, str)):
        phonology = read_lexicon(lexicon, phonology, format=format).language
    rules = Rules.of(phonology, nnet=bool(listener))
    if not (listener and is_audio(source)):
        return _signal(source, phonology, rules).events
    detector = SetDetector.of(listener.network.language, phonology, rules)
    return detector.events(_track(source, detector, listener, front_end.tiers_only))


def match(
    source: Path | str,
    *,
    front_end: FrontEndChoice,
    lexicon: Path | None,
    format: str | None,
    language: Path | None,
    faults: int,
    isolated: bool,
    inflect: bool,
    top: int | None,
    threshold: float | None,
) -> list[Match]:
    """The surviving words, the best first. It is an error if there is none. `source` is as for `feature_events`."""
    front_end = front_end.for_source(source)
    front_end.require_network("--threshold", threshold)
    listener = _listener(front_end)
    words = read_lexicon(lexicon, load_language(language), format=format)
    rules = Rules.of(words.language, nnet=bool(listener))
    file = source if isinstance(source, Path) else None
    if listener and is_audio(source):
        detector = SetDetector.of(listener.network.language, words.language, rules)
        track = _track(source, detector, listener, front_end.tiers_only)
        graded = Graded(words, rules, detector.sets, threshold or THRESHOLD)
        chances = steps(track)
        survivors = graded.tree.survivors((graded.isolated if isolated else graded.running)(chances, faults))
        edges = [edge_ms(track.grid, 0) + SET_MS * number for number in range(len(chances) + 1)]
    else:
        signal = _signal(source, words.language, rules)
        plain = Underspecified(words, rules)
        search = CohortOptions(speech=file is not None, faults=faults, isolated=isolated)
        survivors = plain.tree.survivors(plain.cohort([features for _, features in signal.sets], search))
        edges = [start for start, _ in signal.sets]
        edges.append(max((event.end for event in signal.events), default=0))
    if not survivors:
        raise FeatlexError(f"no word of {words.source} survives", file)
    matches = []
    for word, score, start, end in survivors[:top]:
        forms = list(rules.inflected(word, words)) if inflect else []
        matches.append(Match(word, score, edges[start], edges[end], forms))
    return matches


def evaluate(
    *,
    corpus: Corpus,
    front_end: FrontEndChoice,
    lexicon: Path | None,
    format: str | None,
    language: Path | None,
    faults: Sequence[int],
    threshold: float | None,
    jobs: int | None,
) -> tuple[list[Mapping[str, object]], list[Mapping[str, object]]]:
    """Two tables: each feature's accuracy, and how many words survive with each number of `faults`."""
    front_end.require_network("--threshold", threshold)
    listener = front_end.listener
    phonology = load_language(language)
    words = read_lexicon(
        lexicon, phonology, format=format, needed=corpus_words(corpus.source) if phonology.voice else None
    )
    rules = Rules.of(words.language, nnet=bool(listener))
    with local_executor(jobs) as executor:
        labelled = corpus.read(Labeller(front_end.model, executor, words if language else None))
        recordings = [each.recording for each in labelled]
        if listener:
            detector = SetDetector.of(listener.network.language, words.language, rules)
            tracks = detector.tracks(listener, recordings, executor, tiers_only=front_end.tiers_only)
            events: Sequence[Sequence[Event]] = [detector.events(each) for each in tracks]
            matcher: Graded | Underspecified = Graded(words, rules, detector.sets, threshold or THRESHOLD)
        else:
            events = list(executor.map(partial(signal_events, rules=rules), recordings, "listening"))
            matcher = Underspecified(words, rules)

    def cohort(number: int, token: SpokenWord, allowed: int) -> Cohort:
        """The words that survive the stretch of a token in the recording of that number."""
        if isinstance(matcher, Graded):
            return matcher.isolated(steps(tracks[number], (token.start, token.end)), allowed)
        return matcher.cohort(sets_of(token, events[number]), CohortOptions(speech=True, faults=allowed, isolated=True))

    tokens = [(number, token) for number, each in enumerate(labelled) for token in tokens_of(each, words)]
    survival = []
    for allowed in faults if tokens else ():
        standings = [matcher.tree.standing(token.word, cohort(number, token, allowed)) for number, token in tokens]
        survival.append(word_survival(standings, len(matcher.tree), allowed))
    return feature_accuracy(list(zip(labelled, events, strict=True)), rules), survival


def _listener(front_end: FrontEndChoice) -> Listener | None:
    """With no labels to align, a model serves only as the front end."""
    front_end.require_network("--model", front_end.model)
    return front_end.listener


def _track(audio: Path, detector: SetDetector, listener: Listener, tiers_only: bool) -> FeatureTrack:
    with local_executor(1) as executor:
        return detector.tracks(listener, [recording_of(audio)], executor, tiers_only=tiers_only)[0]


def _signal(source: Path | str, language: Language, rules: Rules) -> _Signal:
    if isinstance(source, str):
        sounds = [slot for phone in named_phones(source, language) for slot in rules.phones[phone.symbol]]
        sets = [(float(place * PHASE_MS), sound) for place, sound in enumerate(sounds)]
        return _Signal(from_sounds(sounds), sets)
    events = signal_events(recording_of(source), rules) if is_audio(source) else read_events(source, rules.signal)
    return _Signal(events, stable_sets(events))
