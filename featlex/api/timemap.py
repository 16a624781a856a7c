"""Parsing overlapping features into syllables with a Time Map automaton (Carson-Berndsen and Walsh)."""

from __future__ import annotations

import logging
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from featlex.api.arguments import executor_for
from featlex.api.models import as_model
from featlex.errors import FeatlexError
from featlex.formats import audio, textgrid
from featlex.formats.kaldi.recordings import Recording
from featlex.formats.kaldi.tables import write_table
from featlex.languages import load_language
from featlex.lexicon import read_lexicon
from featlex.lm.wordlists import narrowed
from featlex.parsers.events import named_phones, read_events
from featlex.parsers.labelled import Labelled, Labeller
from featlex.parsers.timemap import building, evidence, parser
from featlex.parsers.timemap.automaton import Automaton, read_automaton
from featlex.parsers.timemap.features import Detector, FeatureSet
from featlex.phonology.language import Language
from featlex.phonology.logic import Event

log = logging.getLogger(__name__)


class Parse(NamedTuple):
    """Each syllable's phones, and whether the lexicon has that syllable. `str()` gives them with dots between."""

    syllables: Sequence[Sequence[str]]
    actual: Sequence[bool]

    def __str__(self) -> str:
        return _dotted(self.syllables)


class Speech(NamedTuple):
    """Recordings as `align` takes them, where their label files are, and the model that listens to them."""

    source: Path
    labels: Path | None
    most: int | None
    model: Path
    jobs: int | None


def feature_events(source: Path | str, *, automaton: Path | None, language: Path | None, model: Path) -> list[Event]:
    """`source` is a recording, a TextGrid, an event file or a string of phones."""
    phonology = load_language(language)
    return _events(source, _automaton(automaton, phonology), phonology, model)


def parse(
    source: Path | str,
    settings: parser.Settings,
    *,
    automaton: Path | None,
    lexicon: Path | None,
    language: Path | None,
    model: Path,
    top: int,
) -> list[Parse]:
    """The best first. It is an error if there is none. `source` is as for `feature_events`."""
    phonology = load_language(language)
    network = _automaton(automaton, phonology)
    events = _events(source, network, phonology, model)
    # CMUdict is no lexicon of another language.
    has_lexicon = lexicon is not None or language is None or phonology is load_language()
    actual = building.actual_syllables(read_lexicon(lexicon, phonology)) if has_lexicon else set()
    readings = parser.parse(network, events, actual, replace(settings, pass_over=_is_audio(source)), top)
    if not readings:
        file = source if isinstance(source, Path) else None
        raise FeatlexError("no parse: these features make no sequence of well-formed syllables", file)
    return [Parse(syllables, [each in actual for each in syllables]) for _, syllables in readings]


def build(language: Path | None, lexicon: Path | None) -> Automaton:
    """From a lexicon's syllables, or with none from the language's syllable grammar."""
    phonology = load_language(language)
    if lexicon:
        syllables = building.actual_syllables(read_lexicon(lexicon, phonology))
        built = building.from_syllables(phonology, syllables)
    else:
        built = building.from_grammar(phonology)
    if not built.arcs:
        raise FeatlexError("has no syllable with a vowel", lexicon or phonology.origin)
    return built


def check(automaton: Path) -> dict[str, int]:
    """How many of each thing a sound automaton has. What is doubtful in it is logged."""
    found = read_automaton(automaton)
    for remark in found.remarks():
        log.warning("%s: %s", automaton, remark)
    nodes = {end for arc in found.arcs for end in arc[:2]}
    return {"nodes": len(nodes), "arcs": len(found.arcs), "sounds": len(found.sounds), "features": len(found.features)}


def draw(automaton: Path | None, language: Path | None, out: Path) -> None:
    from featlex.views.automata import save_automaton

    save_automaton(_automaton(automaton, load_language(language)), out)


def rank(speech: Speech, *, automaton: Path | None, language: Path | None) -> Automaton:
    """The automaton with ranks and thresholds estimated from the speech."""
    phonology = load_language(language)
    network = _automaton(automaton, phonology)
    return evidence.ranked(network, _heard(speech, network, phonology))


def evaluate(
    speech: Speech,
    settings: parser.Settings,
    *,
    automaton: Path | None,
    lexicon: Path | None,
    words: tuple[Path, ...],
    language: Path | None,
    out: Path | None,
) -> list[Mapping[str, object]]:
    """Parse the speech from its sound alone into OUT/syllables.txt, and return the accuracy of the syllables."""
    phonology = load_language(language)
    network = _automaton(automaton, phonology)
    known = narrowed(read_lexicon(lexicon, phonology), words, "skip")
    actual = building.actual_syllables(known)
    settings = replace(settings, pass_over=True)
    parsed = []
    for labelled, events in _heard(speech, network, phonology):
        readings = parser.parse(network, events, actual, settings)
        parsed.append((labelled, list(readings[0].syllables) if readings else []))
    if out:
        lines = {"_".join(labelled.recording.id.split()): _dotted(syllables) for labelled, syllables in parsed}
        write_table(out / "syllables.txt", lines)
    return evidence.accuracy(parsed, known, actual)


def _dotted(syllables: Iterable[Sequence[str]]) -> str:
    return " . ".join(" ".join(phones) for phones in syllables)


def _automaton(path: Path | None, language: Language) -> Automaton:
    return read_automaton(path) if path else building.from_grammar(language)


def _is_audio(source: Path | str) -> bool:
    return isinstance(source, Path) and source.suffix.lower() in audio.ANY_SUFFIXES


def _detector(model: Path, features: FeatureSet) -> Detector:
    trained = as_model(model)
    trained.require_audio()
    return Detector(trained, features)


def _events(source: Path | str, automaton: Automaton, language: Language, model: Path) -> list[Event]:
    features = FeatureSet.of(language)
    if isinstance(source, str):
        events = features.phone_events(named_phones(source, language))
    elif _is_audio(source):
        events = _detector(model, features).events(Recording(source.stem, source.stem, source, str(source)))
    elif source.suffix.lower() == textgrid.SUFFIX.lower():
        events = features.textgrid_events(source, automaton.features)
    else:
        return read_events(source, automaton.features)
    return _in_terms_of(automaton, events)


def _in_terms_of(automaton: Automaton, events: list[Event]) -> list[Event]:
    known = [each for each in events if each.label in automaton.features]
    if events and not known:
        raise FeatlexError("the automaton has none of the language's features: define its own in events.yaml")
    return known


def _heard(speech: Speech, automaton: Automaton, language: Language) -> list[tuple[Labelled, list[Event]]]:
    detector = _detector(speech.model, FeatureSet.of(language))
    with executor_for(speech.jobs) as executor:
        labelled = Labeller(speech.model, executor).read(speech.source, speech.labels, speech.most)
        found = executor.map(detector.events, [each.recording for each in labelled], "listening")
        return [(each, _in_terms_of(automaton, events)) for each, events in zip(labelled, found, strict=True)]
