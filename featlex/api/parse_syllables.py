"""Finding the phonemes of segmented speech, and their places in the syllable (Ono)."""

from __future__ import annotations

import logging
import math
from functools import partial
from pathlib import Path

from featlex.aligner.transcripts import with_entries
from featlex.api.arguments import PathLike, as_path, check_range, executor_for, optional, writing_call
from featlex.api.front_ends import chosen_front_end, listener_for
from featlex.companions import BASELINE
from featlex.companions.labelled import Labeller
from featlex.companions.syllables.model import PARSER_FILE, Parser
from featlex.companions.syllables.network_parser import NetworkParser
from featlex.companions.syllables.phonotactics import ENGLISH_PHONOTACTICS, PHONOTACTICS_FILE, Phonotactics
from featlex.companions.syllables.run import accuracies, described, parse_by_codes, parse_by_network, write_parses
from featlex.companions.syllables.template import Template
from featlex.corpus.sources import Reading, read_sources
from featlex.errors import FeatlexError, some
from featlex.formats.annotations import PLAIN_SUFFIXES
from featlex.g2p.normalisation import tokens_of
from featlex.languages import load_language
from featlex.lexicon import Lexicon, read_lexicon
from featlex.model.nnet import Hybrid
from featlex.phonology.language import Language

_log = logging.getLogger(__name__)


@writing_call()
def parse_syllables(
    source: PathLike,
    out: PathLike,
    *,
    front_end: str | None = None,
    train: PathLike | None = None,
    parser: PathLike | None = None,
    tiers_only: bool = False,
    labels: PathLike | None = None,
    most: int | None = None,
    model: PathLike | None = None,
    lexicon: PathLike | None = None,
    language: PathLike | None = None,
    jobs: int | None = None,
) -> list[dict[str, object]]:
    """Write the parses in `out`, and return their accuracy where the words are known.

    The parser is the stored `parser`, or else one that is trained on `train` and kept in `out`. With the `nnet` front
    end it needs neither, and learns only from the transcripts of `train`.
    """
    check_range(most, 1, math.inf, "most")
    folder = as_path(out, "out")
    training = optional(train, "train")
    stored = optional(parser, "parser")
    label_folder = optional(labels, "labels")
    model_file = optional(model, "model")
    if front_end is None and stored and not _has_counts(stored):
        front_end = BASELINE
    listener = listener_for(chosen_front_end(front_end, model_file), model_file)
    if tiers_only and not listener:
        raise FeatlexError("only a network hears tiers: --tiers-only needs --front-end nnet")
    phonology = load_language(language)
    if listener and language is None and not _has_same_phones(listener.network.language, phonology):
        phonology = listener.network.language
    extra = read_lexicon(lexicon, phonology) if lexicon or phonology.unbuilt else None
    phonology = extra.language if extra else phonology
    template = Template.of(phonology)
    with executor_for(jobs) as executor:
        labeller = Labeller(model_file, executor, extra)
        read_speech = partial(labeller.read, as_path(source, "source"), label_folder, most)
        if listener:
            if stored:
                counts = _stored_counts(stored, phonology)
            elif training:
                counts = _counted(training, _dictionary(listener.network, phonology, extra), template)
                counts.save(folder / PHONOTACTICS_FILE)
            else:
                counts = _default_counts(listener.network, phonology, extra)
            ready = NetworkParser.of(counts, phonology.table, listener.network, tiers_only=tiers_only)
            parsed = parse_by_network(ready, listener, read_speech(), template, executor)
        else:
            trained = Parser.load(stored) if stored else None
            # Read before training, so that a mistake in it shows at once.
            speech = read_speech()
            if trained is None:
                trained = _trained(training, label_folder, labeller, template)
                trained.save(folder / PARSER_FILE)
            parsed = parse_by_codes(trained, speech, template, executor)
    write_parses(parsed, folder)
    return accuracies(parsed)


def _trained(source: Path | None, labels: Path | None, labeller: Labeller, template: Template) -> Parser:
    if source is None:
        raise FeatlexError("give either a parser or speech to train one on")
    speech = [each for each in labeller.read(source, labels) if each.words]
    if not speech:
        raise FeatlexError("has no words to train on: its label files need those as well as phones", source)
    return Parser.train(described(speech, template, labeller.executor), template.groups)


def _has_counts(path: Path) -> bool:
    """Whether a stored parser is one for a network, and not for Ono's front end."""
    try:
        Phonotactics.load(path)
    except FeatlexError:
        return False
    return True


def _stored_counts(path: Path, language: Language) -> Phonotactics:
    counts = Phonotactics.load(path)
    if foreign := [name for name in counts.phonemes[1:] if name not in language.table.phones]:
        raise FeatlexError(f"has phonemes that {language.name} lacks ({some(foreign)}): give its --language", path)
    return counts


def _counted(source: Path, lexicon: Lexicon, template: Template) -> Phonotactics:
    documents = read_sources(source, reading=Reading(suffixes=PLAIN_SUFFIXES, needed=False)).documents
    turns = (tokens_of(turn.text, lexicon) for document in documents.values() for turn in document.turns)
    sentences = ([word for token in tokens for word in token.readings[0]] for tokens in turns)
    counts = Phonotactics.of_sentences(sentences, lexicon, template)
    if not counts.symbols[1:]:
        raise FeatlexError("has no transcripts to count phonemes in", source)
    return counts


def _default_counts(network: Hybrid, language: Language, extra: Lexicon | None) -> Phonotactics:
    """The packaged ones for English, and otherwise the dictionary's."""
    english = load_language()
    template = Template.of(language)
    if _has_same_phones(language, english) and template == Template.of(english):
        return Phonotactics.load(ENGLISH_PHONOTACTICS)
    dictionary = _dictionary(network, language, extra)
    counts = Phonotactics.of_dictionary(dictionary, template)
    if not counts.symbols[1:]:
        raise FeatlexError("has no words of speech", dictionary.source)
    _log.info("the trigram is counted in the dictionary; --train would count it in running text")
    return counts


def _dictionary(network: Hybrid, language: Language, extra: Lexicon | None) -> Lexicon:
    """The network's own counts only in the network's language."""
    if _has_same_phones(network.language, language):
        return with_entries(network.hmms.lexicon(), extra)
    if extra is None:
        raise FeatlexError(f"the model's dictionary is not of {language.name}: give one with --lexicon")
    return extra


def _has_same_phones(one: Language, other: Language) -> bool:
    return one.table.phones.keys() == other.table.phones.keys()
