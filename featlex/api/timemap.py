"""Parsing overlapping features into syllables with a Time Map automaton (Carson-Berndsen and Walsh)."""

from __future__ import annotations

import logging
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from featlex.aligner import DEFAULT_MODEL
from featlex.api.arguments import executor_for
from featlex.api.front_ends import listener_for
from featlex.api.models import as_model
from featlex.errors import FeatlexError
from featlex.formats import audio, textgrid
from featlex.formats.kaldi.recordings import Recording
from featlex.formats.kaldi.tables import write_table
from featlex.jobs.executors import Executor
from featlex.languages import load_language
from featlex.lexicon import Lexicon, read_lexicon
from featlex.lm.frequencies import read_frequencies
from featlex.lm.wordlists import narrowed
from featlex.parsers import BASELINE
from featlex.parsers.events import named_phones, read_events
from featlex.parsers.labelled import Labelled, Labeller
from featlex.parsers.listening import recording_of
from featlex.parsers.timemap import THRESHOLD, building, evidence, parser
from featlex.parsers.timemap.automaton import Automaton, read_automaton
from featlex.parsers.timemap.counts import ENGLISH_COUNTS, SyllableCounts, read_counts
from featlex.parsers.timemap.expectations import SyllableOdds
from featlex.parsers.timemap.features import Detector, FeatureSet
from featlex.parsers.timemap.heard import heard_events, parse_heard
from featlex.parsers.timemap.hearing import NetworkDetector
from featlex.parsers.timemap.search import Reading
from featlex.parsers.tracks import Tracks
from featlex.phonology.language import Language
from featlex.phonology.logic import Event
from featlex.transcriber import WORD_BIGRAM

log = logging.getLogger(__name__)

_Signal = list[Event] | Tracks
"""Events that count as certain, or what a network heard."""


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
    front_end: str = BASELINE
    tiers_only: bool = False


def feature_events(
    source: Path | str,
    *,
    automaton: Path | None,
    language: Path | None,
    model: Path | None,
    lexicon: Path | None = None,
    front_end: str = BASELINE,
    tiers_only: bool = False,
    threshold: float = THRESHOLD,
) -> list[Event]:
    """`source` is a recording, a TextGrid, an event file or a string of phones. Only a recording needs a front end."""
    knowledge = _Knowledge(automaton, language, lexicon)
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
    front_end: str = BASELINE,
    tiers_only: bool = False,
    lm: Path | None = None,
) -> list[Parse]:
    """The best first. It is an error if there is none. `source` is as for `feature_events`.

    With the `nnet` front end, `lm` says how common the lexicon's words are: an ARPA model, or transcripts.
    """
    _check_lm(lm, front_end)
    knowledge = _Knowledge(automaton, language, lexicon, lm=lm)
    signal = _signal(source, knowledge, _FrontEnd(front_end, model, tiers_only))
    readings = knowledge.readings(signal, replace(settings, pass_over=_is_audio(source)), top)
    if not readings:
        file = source if isinstance(source, Path) else None
        raise FeatlexError("no parse: these features make no sequence of well-formed syllables", file)
    return [Parse(syllables, [each in knowledge.actual for each in syllables]) for _, syllables in readings]


def build(language: Path | None, lexicon: Path | None) -> Automaton:
    """From a lexicon's syllables, or with none from the language's syllable grammar."""
    knowledge = _Knowledge(None, language, lexicon)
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

    save_automaton(_Knowledge(automaton, language, lexicon).automaton, out)


def rank(
    speech: Speech,
    *,
    automaton: Path | None,
    language: Path | None,
    lexicon: Path | None = None,
    threshold: float = THRESHOLD,
) -> Automaton:
    """The automaton with ranks and thresholds estimated from the speech."""
    knowledge = _Knowledge(automaton, language, lexicon)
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
    _check_lm(lm, speech.front_end)
    knowledge = _Knowledge(automaton, language, lexicon, words, lm)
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


@dataclass(frozen=True)
class _Knowledge:
    """What the parser knows before it hears anything. Each part is read when it is first needed."""

    automaton_file: Path | None
    language_folder: Path | None
    lexicon_file: Path | None
    word_lists: tuple[Path, ...] = ()
    lm: Path | None = None

    @cached_property
    def _named_language(self) -> Language:
        return load_language(self.language_folder)

    @property
    def is_english(self) -> bool:
        return self.language_folder is None or self._named_language is load_language()

    @property
    def language(self) -> Language:
        """One in IPA is built from its dictionary."""
        return self.lexicon.language if self._named_language.unbuilt else self._named_language

    @cached_property
    def automaton(self) -> Automaton:
        return read_automaton(self.automaton_file) if self.automaton_file else building.from_grammar(self.language)

    @cached_property
    def lexicon(self) -> Lexicon:
        """CMUdict is no lexicon of another language."""
        if self.lexicon_file or self.is_english or self._named_language.unbuilt:
            return read_lexicon(self.lexicon_file, self._named_language)
        return Lexicon([], self._named_language, "no --lexicon")

    @cached_property
    def known(self) -> Lexicon:
        return narrowed(self.lexicon, self.word_lists, "skip")

    @property
    def _is_all_cmudict(self) -> bool:
        """Its syllables are packaged, ready counted."""
        return self.is_english and not (self.lexicon_file or self.word_lists)

    @cached_property
    def actual(self) -> set[building.Phones]:
        if self._is_all_cmudict:
            return set(read_counts(ENGLISH_COUNTS).syllables)
        return building.actual_syllables(self.known)

    @cached_property
    def odds(self) -> SyllableOdds:
        if self._is_all_cmudict and not self.lm:
            return SyllableOdds(read_counts(ENGLISH_COUNTS))
        lm = self.lm or (WORD_BIGRAM if self.is_english else None)
        frequencies = read_frequencies(lm, self.known) if lm else None
        if self.lm and frequencies and not frequencies.words:
            raise FeatlexError(f"has none of the words of {self.known.source}", self.lm)
        return SyllableOdds(SyllableCounts.of(building.syllabified(self.known), frequencies))

    def readings(self, signal: _Signal, settings: parser.Settings, most: int = 1) -> list[Reading]:
        if isinstance(signal, Tracks):
            return parse_heard(self.automaton, signal, self.odds, settings, most)
        return parser.parse(self.automaton, signal, self.actual, settings, most)


class _FrontEnd(NamedTuple):
    name: str
    model: Path | None
    tiers_only: bool

    def detector(self, knowledge: _Knowledge) -> Detector | NetworkDetector:
        features = FeatureSet.of(knowledge.language)
        _require_shared(features.conditions, knowledge.automaton)
        if listener := listener_for(self.name, self.model):
            return NetworkDetector(listener, knowledge.language, tiers_only=self.tiers_only)
        if self.tiers_only:
            raise FeatlexError("--tiers-only is for --front-end nnet")
        trained = as_model(self.model, DEFAULT_MODEL)
        trained.require_audio()
        return Detector(trained, features)


def _check_lm(lm: Path | None, front_end: str) -> None:
    if lm and front_end == BASELINE:
        raise FeatlexError("--lm is for --front-end nnet")


def _dotted(syllables: Iterable[Sequence[str]]) -> str:
    return " . ".join(" ".join(phones) for phones in syllables)


def _is_audio(source: Path | str) -> bool:
    return isinstance(source, Path) and source.suffix.lower() in audio.ANY_SUFFIXES


def _signal(source: Path | str, knowledge: _Knowledge, front_end: _FrontEnd) -> _Signal:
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
) -> Iterator[tuple[Recording, _Signal]]:
    if isinstance(detector, NetworkDetector):
        return detector.tracks(recordings, executor)
    found = executor.map(detector.events, recordings, "listening")
    return ((each, _in_terms_of(automaton, events)) for each, events in zip(recordings, found, strict=True))


def _events(signal: _Signal, automaton: Automaton, threshold: float) -> list[Event]:
    return heard_events(automaton, signal, threshold) if isinstance(signal, Tracks) else signal


def _in_terms_of(automaton: Automaton, events: list[Event]) -> list[Event]:
    if events:
        _require_shared({each.label for each in events}, automaton)
    return [each for each in events if each.label in automaton.features]


def _require_shared(features: Iterable[str], automaton: Automaton) -> None:
    if set(features).isdisjoint(automaton.features):
        raise FeatlexError("the automaton has none of the language's features: define its own in events.yaml")


def _heard(speech: Speech, knowledge: _Knowledge) -> Iterator[tuple[Labelled, _Signal]]:
    detector = _FrontEnd(speech.front_end, speech.model, speech.tiers_only).detector(knowledge)
    extra = None if knowledge.is_english or not knowledge.lexicon_file else knowledge.lexicon
    with executor_for(speech.jobs) as executor:
        found = Labeller(speech.model, executor, extra).read(speech.source, speech.labels, speech.most)
        labelled = {each.recording.id: each for each in found}
        recordings = [each.recording for each in found]
        for recording, signal in _detected(detector, recordings, knowledge.automaton, executor):
            yield labelled[recording.id], signal
