"""Parsing overlapping features into syllables with a Time Map automaton (Carson-Berndsen and Walsh)."""

from __future__ import annotations

import logging
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from featlex.api.arguments import executor_for
from featlex.api.front_ends import chosen_front_end, listener_for
from featlex.api.models import as_model
from featlex.api.timemap_knowledge import Knowledge, Signal
from featlex.audio import decoding as audio
from featlex.audio.recordings import Recording
from featlex.companions import BASELINE
from featlex.companions.events import named_phones, read_events
from featlex.companions.labelled import Labelled, Labeller
from featlex.companions.listening import recording_of
from featlex.companions.timemap import THRESHOLD, building, evidence, parser
from featlex.companions.timemap.automaton import Automaton, read_automaton
from featlex.companions.timemap.features import Detector, FeatureSet
from featlex.companions.timemap.heard import heard_events
from featlex.companions.timemap.hearing import NetworkDetector
from featlex.companions.tracks import Tracks
from featlex.errors import FeatlexError
from featlex.formats import textgrid
from featlex.formats.kaldi.tables import write_table
from featlex.jobs.executors import Executor
from featlex.phonology.logic import Event

log = logging.getLogger(__name__)


class Parse(NamedTuple):
    """Each syllable's phones, and whether the lexicon has that syllable. `str()` gives them with dots between."""

    syllables: Sequence[Sequence[str]]
    actual: Sequence[bool]

    def __str__(self) -> str:
        return _dotted(self.syllables)


class Speech(NamedTuple):
    """Recordings as `align` takes them, where their label files are, and what listens to them."""

    source: Path
    labels: Path | None
    most: int | None
    model: Path | None
    jobs: int | None
    front_end: str | None = None
    tiers_only: bool = False


def feature_events(
    source: Path | str,
    *,
    automaton: Path | None,
    language: Path | None,
    model: Path | None,
    lexicon: Path | None = None,
    front_end: str | None = None,
    tiers_only: bool = False,
    threshold: float = THRESHOLD,
) -> list[Event]:
    """`source` is a recording, a TextGrid, an event file or a string of phones. Only a recording needs a front end."""
    knowledge = Knowledge(automaton, language, lexicon)
    signal = _signal(source, knowledge, _FrontEnd(front_end, model, tiers_only))
    return _events(signal, knowledge.automaton, threshold)


def parse(
    source: Path | str,
    settings: parser.Settings,
    *,
    automaton: Path | None,
    lexicon: Path | None,
    language: Path | None,
    model: Path | None,
    top: int,
    front_end: str | None = None,
    tiers_only: bool = False,
    lm: Path | None = None,
) -> list[Parse]:
    """The best first. It is an error if there is none. `source` is as for `feature_events`.

    With the `nnet` front end, `lm` says how common the lexicon's words are: an ARPA model, or transcripts.
    """
    front_end = chosen_front_end(front_end, model, hears=_is_audio(source))
    _check_lm(lm, front_end)
    knowledge = Knowledge(automaton, language, lexicon, lm=lm)
    signal = _signal(source, knowledge, _FrontEnd(front_end, model, tiers_only))
    readings = knowledge.readings(signal, replace(settings, pass_over=_is_audio(source)), top)
    if not readings:
        file = source if isinstance(source, Path) else None
        raise FeatlexError("no parse: these features make no sequence of well-formed syllables", file)
    return [Parse(syllables, [each in knowledge.actual for each in syllables]) for _, syllables in readings]


def build(language: Path | None, lexicon: Path | None) -> Automaton:
    """From a lexicon's syllables, or with none from the language's syllable grammar."""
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


def draw(automaton: Path | None, language: Path | None, out: Path, lexicon: Path | None = None) -> None:
    from featlex.views.automata import save_automaton

    save_automaton(Knowledge(automaton, language, lexicon).automaton, out)


def rank(
    speech: Speech,
    *,
    automaton: Path | None,
    language: Path | None,
    lexicon: Path | None = None,
    threshold: float = THRESHOLD,
) -> Automaton:
    """The automaton with ranks and thresholds estimated from the speech."""
    knowledge = Knowledge(automaton, language, lexicon)
    heard = _heard(speech, knowledge)
    network = knowledge.automaton
    return evidence.ranked(network, ((labelled, _events(signal, network, threshold)) for labelled, signal in heard))


def evaluate(
    speech: Speech,
    settings: parser.Settings,
    *,
    automaton: Path | None,
    lexicon: Path | None,
    words: tuple[Path, ...],
    language: Path | None,
    out: Path | None,
    lm: Path | None = None,
) -> list[Mapping[str, object]]:
    """Parse the speech from its sound alone into OUT/syllables.txt, and return the accuracy of the syllables."""
    _check_lm(lm, chosen_front_end(speech.front_end, speech.model))
    knowledge = Knowledge(automaton, language, lexicon, words, lm)
    known = knowledge.known
    settings = replace(settings, pass_over=True)
    parsed = []
    for labelled, signal in _heard(speech, knowledge):
        readings = knowledge.readings(signal, settings)
        parsed.append((labelled, list(readings[0].syllables) if readings else []))
    if out:
        lines = {"_".join(labelled.recording.id.split()): _dotted(syllables) for labelled, syllables in parsed}
        write_table(out / "syllables.txt", lines)
    return evidence.accuracy(parsed, known, knowledge.actual)


class _FrontEnd(NamedTuple):
    name: str | None
    model: Path | None
    tiers_only: bool

    def detector(self, knowledge: Knowledge) -> Detector | NetworkDetector:
        features = FeatureSet.of(knowledge.language)
        _require_shared(features.conditions, knowledge.automaton)
        if listener := listener_for(chosen_front_end(self.name, self.model), self.model):
            return NetworkDetector(listener, knowledge.language, tiers_only=self.tiers_only)
        if self.tiers_only:
            raise FeatlexError("--tiers-only is for --front-end nnet")
        trained = as_model(self.model)
        trained.require_audio()
        return Detector(trained, features)


def _check_lm(lm: Path | None, front_end: str) -> None:
    if lm and front_end == BASELINE:
        raise FeatlexError("--lm is for --front-end nnet")


def _dotted(syllables: Iterable[Sequence[str]]) -> str:
    return " . ".join(" ".join(phones) for phones in syllables)


def _is_audio(source: Path | str) -> bool:
    return isinstance(source, Path) and source.suffix.lower() in audio.ANY_SUFFIXES


def _signal(source: Path | str, knowledge: Knowledge, front_end: _FrontEnd) -> Signal:
    automaton = knowledge.automaton
    features = FeatureSet.of(knowledge.language)
    if isinstance(source, str):
        return _in_terms_of(automaton, features.phone_events(named_phones(source, knowledge.language)))
    if _is_audio(source):
        with executor_for(1) as executor:
            ((_, signal),) = _detected(front_end.detector(knowledge), [recording_of(source)], automaton, executor)
        return signal
    if source.suffix.lower() == textgrid.SUFFIX.lower():
        return _in_terms_of(automaton, features.textgrid_events(source, automaton.features))
    return read_events(source, automaton.features)


def _detected(
    detector: Detector | NetworkDetector, recordings: Sequence[Recording], automaton: Automaton, executor: Executor
) -> Iterator[tuple[Recording, Signal]]:
    if isinstance(detector, NetworkDetector):
        return detector.tracks(recordings, executor)
    found = executor.map(detector.events, recordings, "listening")
    return ((each, _in_terms_of(automaton, events)) for each, events in zip(recordings, found, strict=True))


def _events(signal: Signal, automaton: Automaton, threshold: float) -> list[Event]:
    return heard_events(automaton, signal, threshold) if isinstance(signal, Tracks) else signal


def _in_terms_of(automaton: Automaton, events: list[Event]) -> list[Event]:
    if events:
        _require_shared({each.label for each in events}, automaton)
    return [each for each in events if each.label in automaton.features]


def _require_shared(features: Iterable[str], automaton: Automaton) -> None:
    if set(features).isdisjoint(automaton.features):
        raise FeatlexError("the automaton has none of the language's features: define its own in events.yaml")


def _heard(speech: Speech, knowledge: Knowledge) -> Iterator[tuple[Labelled, Signal]]:
    detector = _FrontEnd(speech.front_end, speech.model, speech.tiers_only).detector(knowledge)
    extra = None if knowledge.is_english or not knowledge.lexicon_file else knowledge.lexicon
    with executor_for(speech.jobs) as executor:
        found = Labeller(speech.model, executor, extra).read(speech.source, speech.labels, speech.most)
        labelled = {each.recording.id: each for each in found}
        recordings = [each.recording for each in found]
        for recording, signal in _detected(detector, recordings, knowledge.automaton, executor):
            yield labelled[recording.id], signal
