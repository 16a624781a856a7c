"""Finding words from features in an underspecified lexicon (Reetz)."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

from featlex.api.arguments import executor_for
from featlex.api.front_ends import chosen_front_end, listener_for
from featlex.audio import decoding as audio
from featlex.companions import NNET
from featlex.companions.events import PHASE_MS, from_sounds, named_phones, read_events
from featlex.companions.ful import THRESHOLD
from featlex.companions.ful.by_rule import Features
from featlex.companions.ful.cohort import Search, Underspecified
from featlex.companions.ful.evidence import Token, feature_accuracy, sets_of, tokens_of, word_survival
from featlex.companions.ful.frontend import hear, stable_sets
from featlex.companions.ful.graded import Graded
from featlex.companions.ful.hearing import SET_MS, Hearing, steps
from featlex.companions.ful.rules import Rules
from featlex.companions.ful.tree import Cohort, Tree
from featlex.companions.labelled import Labeller
from featlex.companions.listening import recording_of
from featlex.companions.tracks import Tracks
from featlex.errors import FeatlexError
from featlex.languages import load_language
from featlex.lexicon import read_lexicon
from featlex.phonology.language import Language
from featlex.phonology.logic import Event

_Cohorts = Callable[[int, Token, int], Cohort]
"""From a recording's number, a word in it and the faults allowed, to the words that survive that stretch."""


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


def feature_events(
    source: Path | str,
    *,
    language: Path | None,
    lexicon: Path | None = None,
    format: str | None = None,
    front_end: str | None = None,
    model: Path | None = None,
    tiers_only: bool = False,
) -> Sequence[Event]:
    """`source` is a recording, an event file or a string of phones. `lexicon` is read only if it makes the language."""
    front_end = chosen_front_end(front_end, None, hears=_is_audio(source))
    phonology = load_language(language)
    if phonology.unbuilt and (lexicon or isinstance(source, str)):
        phonology = read_lexicon(lexicon, phonology, format=format).language
    rules = Rules.of(phonology, nnet=front_end == NNET)
    if heard := _listened(source, phonology, rules, front_end, model, tiers_only=tiers_only):
        hearing, tracks = heard
        return hearing.events(tracks)
    return _signal(source, phonology, rules).events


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
    front_end: str | None = None,
    model: Path | None = None,
    threshold: float | None = None,
    tiers_only: bool = False,
) -> list[Match]:
    """The best first. It is an error if no word survives. `source` is as for `feature_events`."""
    front_end = chosen_front_end(front_end, None, hears=_is_audio(source))
    threshold = _checked(threshold, front_end)
    words = read_lexicon(lexicon, load_language(language), format=format)
    rules = Rules.of(words.language, nnet=front_end == NNET)
    file = source if isinstance(source, Path) else None
    if heard := _listened(source, words.language, rules, front_end, model, tiers_only=tiers_only):
        hearing, tracks = heard
        graded = Graded(words, rules, hearing.sets, threshold)
        chances = steps(tracks)
        survivors = graded.tree.survivors((graded.isolated if isolated else graded.running)(chances, faults))
        edges = [tracks.offset + SET_MS * number for number in range(len(chances) + 1)]
    else:
        signal = _signal(source, words.language, rules)
        plain = Underspecified(words, rules)
        search = Search(speech=file is not None, faults=faults, isolated=isolated)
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
    source: Path,
    *,
    lexicon: Path | None,
    format: str | None,
    faults: Sequence[int],
    language: Path | None,
    labels: Path | None,
    most: int | None,
    model: Path | None,
    jobs: int | None,
    front_end: str | None = None,
    threshold: float | None = None,
    tiers_only: bool = False,
) -> tuple[list[Mapping[str, object]], list[Mapping[str, object]]]:
    """Two tables: each feature's accuracy, and how many words survive with each number of `faults`."""
    front_end = chosen_front_end(front_end, model)
    threshold = _checked(threshold, front_end)
    words = read_lexicon(lexicon, load_language(language), format=format)
    rules = Rules.of(words.language, nnet=front_end == NNET)
    listener = listener_for(front_end, model)
    with executor_for(jobs) as executor:
        labelled = Labeller(model, executor, words if language else None).read(source, labels, most)
        recordings = [each.recording for each in labelled]
        tokens = [(number, token) for number, each in enumerate(labelled) for token in tokens_of(each, words)]
        if listener:
            hearing = Hearing.of(listener.network.language, words.language, rules)
            tracks = hearing.listen(listener, recordings, executor, tiers_only=tiers_only)
            events: Sequence[Sequence[Event]] = [hearing.events(each) for each in tracks]
            tree, cohorts = _graded_cohorts(Graded(words, rules, hearing.sets, threshold), tracks)
        else:
            events = list(executor.map(partial(hear, rules=rules), recordings, "listening"))
            tree, cohorts = _plain_cohorts(Underspecified(words, rules), events)
    survival = []
    for allowed in faults if tokens else ():
        standings = [tree.standing(token.word, cohorts(number, token, allowed)) for number, token in tokens]
        survival.append(word_survival(standings, len(tree), allowed))
    return feature_accuracy(list(zip(labelled, events, strict=True)), rules), survival


def _graded_cohorts(lexicon: Graded, tracks: Sequence[Tracks]) -> tuple[Tree, _Cohorts]:
    def cohort(number: int, token: Token, faults: int) -> Cohort:
        return lexicon.isolated(steps(tracks[number], (token.start, token.end)), faults)

    return lexicon.tree, cohort


def _plain_cohorts(lexicon: Underspecified, events: Sequence[Sequence[Event]]) -> tuple[Tree, _Cohorts]:
    def cohort(number: int, token: Token, faults: int) -> Cohort:
        return lexicon.cohort(sets_of(token, events[number]), Search(speech=True, faults=faults, isolated=True))

    return lexicon.tree, cohort


def _checked(threshold: float | None, front_end: str) -> float:
    if threshold is None:
        return THRESHOLD
    if front_end != NNET:
        raise FeatlexError("--threshold needs --front-end nnet")
    if not 0 < threshold <= 1:
        raise FeatlexError(f"--threshold must be a probability, and not {threshold}")
    return threshold


def _is_audio(source: Path | str) -> bool:
    return isinstance(source, Path) and source.suffix.lower() in audio.ANY_SUFFIXES


def _listened(
    source: Path | str, language: Language, rules: Rules, front_end: str, model: Path | None, *, tiers_only: bool
) -> tuple[Hearing, Tracks] | None:
    """What a network hears, if one is asked for and `source` is a recording."""
    listener = listener_for(front_end, model)
    if model and not listener:
        raise FeatlexError("--model needs --front-end nnet")
    if not listener or isinstance(source, str) or not _is_audio(source):
        return None
    hearing = Hearing.of(listener.network.language, language, rules)
    with executor_for(1) as executor:
        (tracks,) = hearing.listen(listener, [recording_of(source)], executor, tiers_only=tiers_only)
    return hearing, tracks


def _signal(source: Path | str, language: Language, rules: Rules) -> _Signal:
    if isinstance(source, str):
        sounds = [slot for phone in named_phones(source, language) for slot in rules.phones[phone.symbol]]
        sets = [(float(place * PHASE_MS), sound) for place, sound in enumerate(sounds)]
        return _Signal(from_sounds(sounds), sets)
    events = hear(recording_of(source), rules) if _is_audio(source) else read_events(source, rules.signal)
    return _Signal(events, stable_sets(events))
