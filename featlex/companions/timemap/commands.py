"""Parsing overlapping features into syllables with a Time Map automaton (Carson-Berndsen and Walsh)."""

from __future__ import annotations

import logging
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

from featlex.companions.events import named_phones, read_events
from featlex.companions.front_ends import Corpus, FrontEndChoice, is_audio
from featlex.companions.labelled import Labelled, Labeller
from featlex.companions.listening import recording_of
from featlex.companions.timemap import building, evaluation
from featlex.companions.timemap.automaton import Automaton, read_automaton
from featlex.companions.timemap.detectors import BundleDetector, NetworkDetector
from featlex.companions.timemap.features import FeatureSet
from featlex.companions.timemap.graded import graded_events
from featlex.companions.timemap.knowledge import Knowledge, Signal
from featlex.companions.timemap.parser import Settings
from featlex.companions.timemap.search import Parse
from featlex.companions.tracks import FeatureTrack
from featlex.errors import FeatlexError
from featlex.formats import textgrid
from featlex.formats.kaldi.tables import write_table
from featlex.jobs.executors import local_executor
from featlex.model.storage import read_model
from featlex.phonology.logic import Event
from featlex.pretrained import model_path

log = logging.getLogger(__name__)


def feature_events(
    source: Path | str, knowledge: Knowledge, front_end: FrontEndChoice, threshold: float
) -> list[Event]:
    """`source` is a recording, a TextGrid, an event file or a string of phones. Only a recording needs a front end."""
    return _events(_signal(source, knowledge, front_end), knowledge.automaton, threshold)


def parse(
    source: Path | str, knowledge: Knowledge, front_end: FrontEndChoice, settings: Settings, top: int
) -> list[Parse]:
    """The parses, the best first. It is an error if there is none. `source` is as for `feature_events`."""
    front_end.for_source(source).require_network("--lm", knowledge.lm)
    signal = _signal(source, knowledge, front_end)
    parses = knowledge.parses(signal, replace(settings, pass_over=is_audio(source)), top)
    if not parses:
        file = source if isinstance(source, Path) else None
        raise FeatlexError("no parse: these features make no sequence of well-formed syllables", file)
    return parses


def build(language: Path | None, lexicon: Path | None) -> Automaton:
    """The automaton of a lexicon's syllables, or with no lexicon of the language's syllable grammar."""
    knowledge = Knowledge(None, language, lexicon)
    built = building.from_syllables(knowledge.language, knowledge.actual) if lexicon else knowledge.automaton
    if not built.arcs:
        raise FeatlexError("has no syllable with a vowel", lexicon or knowledge.language.origin)
    return built


def check(automaton: Path) -> dict[str, int]:
    """How many of each thing a sound automaton has. What is doubtful in it is logged."""
    found = read_automaton(automaton)
    for remark in found.remarks():
        log.warning("%s: %s", automaton, remark)
    nodes = {end for arc in found.arcs for end in arc[:2]}
    return {"nodes": len(nodes), "arcs": len(found.arcs), "sounds": len(found.sounds), "features": len(found.features)}


def rank(
    knowledge: Knowledge, corpus: Corpus, front_end: FrontEndChoice, threshold: float, jobs: int | None
) -> Automaton:
    """The automaton with ranks and thresholds estimated from the corpus."""
    automaton = knowledge.automaton
    signals = _labelled_signals(corpus, knowledge, front_end, jobs)
    return evaluation.ranked(automaton, ((labelled, _events(each, automaton, threshold)) for labelled, each in signals))


def evaluate(
    knowledge: Knowledge,
    corpus: Corpus,
    front_end: FrontEndChoice,
    settings: Settings,
    jobs: int | None,
    out: Path | None,
) -> list[Mapping[str, object]]:
    """Parse the corpus from its sound alone into OUT/syllables.txt, and return the accuracy of the syllables."""
    front_end.require_network("--lm", knowledge.lm)
    known = knowledge.known
    settings = replace(settings, pass_over=True)
    parsed = []
    for labelled, signal in _labelled_signals(corpus, knowledge, front_end, jobs):
        parses = knowledge.parses(signal, settings)
        parsed.append((labelled, parses[0] if parses else Parse(0, ())))
    if out:
        lines = {"_".join(labelled.recording.id.split()): str(best) for labelled, best in parsed}
        write_table(out / "syllables.txt", lines)
    return evaluation.accuracy([(labelled, best.syllables) for labelled, best in parsed], known, knowledge.actual)


def _detector(knowledge: Knowledge, front_end: FrontEndChoice) -> BundleDetector | NetworkDetector:
    features = FeatureSet.of(knowledge.language)
    knowledge.automaton.require_any(features.conditions)
    if front_end.listener:
        return NetworkDetector(front_end.listener, knowledge.language, tiers_only=front_end.tiers_only)
    return BundleDetector(read_model(model_path(front_end.model)), features, knowledge.automaton)


def _signal(source: Path | str, knowledge: Knowledge, front_end: FrontEndChoice) -> Signal:
    automaton = knowledge.automaton
    features = FeatureSet.of(knowledge.language)
    if isinstance(source, str):
        return automaton.own_events(features.phone_events(named_phones(source, knowledge.language)))
    if is_audio(source):
        with local_executor(1) as executor:
            ((_, signal),) = _detector(knowledge, front_end).signals([recording_of(source)], executor)
        return signal
    if source.suffix.lower() == textgrid.SUFFIX.lower():
        return automaton.own_events(features.textgrid_events(source, automaton.features))
    return read_events(source, automaton.features)


def _events(signal: Signal, automaton: Automaton, threshold: float) -> list[Event]:
    return graded_events(automaton, signal, threshold) if isinstance(signal, FeatureTrack) else signal


def _labelled_signals(
    corpus: Corpus, knowledge: Knowledge, front_end: FrontEndChoice, jobs: int | None
) -> Iterator[tuple[Labelled, Signal]]:
    detector = _detector(knowledge, front_end)
    with local_executor(jobs) as executor:
        found = corpus.read(Labeller(front_end.model, executor, knowledge.foreign_lexicon))
        labelled = {each.recording.id: each for each in found}
        for recording, signal in detector.signals([each.recording for each in found], executor):
            yield labelled[recording.id], signal
