"""Finding the phonemes of segmented speech, and their places in the syllable (Ono)."""

from __future__ import annotations

import logging
from dataclasses import replace
from pathlib import Path

from featlex.aligner.transcripts import with_entries
from featlex.companions import BASELINE
from featlex.companions.front_ends import Corpus, FrontEndChoice
from featlex.companions.labelled import Labeller
from featlex.companions.syllables.model import PARSER_FILE, Parser
from featlex.companions.syllables.network_parser import NetworkParser
from featlex.companions.syllables.phonotactics import ENGLISH_PHONOTACTICS, PHONOTACTICS_FILE, Phonotactics
from featlex.companions.syllables.run import accuracies, described, parse_by_codes, parse_by_network, write_parses
from featlex.companions.syllables.template import Template
from featlex.corpus.sources import Reading, corpus_words, read_sources
from featlex.errors import FeatlexError, some
from featlex.formats.annotations import PLAIN_SUFFIXES
from featlex.g2p.normalisation import tokens_of
from featlex.jobs.executors import local_executor
from featlex.languages import load_language
from featlex.lexicon import Lexicon, read_lexicon
from featlex.model.nnet import Hybrid
from featlex.phonology.language import Language

_log = logging.getLogger(__name__)


def parse_syllables(
    out: Path,
    *,
    corpus: Corpus,
    front_end: FrontEndChoice,
    train: Path | None,
    parser: Path | None,
    lexicon: Path | None,
    language: Path | None,
    jobs: int | None,
) -> list[dict[str, object]]:
    """Write the parses in `out`, and return their accuracy where the words are known.

    The parser is the stored `parser`, or else one that is trained on `train` and kept in `out`. With the `nnet` front
    end it needs neither, and learns only from the transcripts of `train`.
    """
    if front_end.name is None and parser and not _has_counts(parser):
        front_end = replace(front_end, name=BASELINE)
    listener = front_end.listener
    phonology = load_language(language)
    if listener and language is None and not _has_same_phones(listener.network.language, phonology):
        phonology = listener.network.language
    needed = corpus_words(corpus.source, *([train] if train else [])) if phonology.voice else None
    extra = read_lexicon(lexicon, phonology, needed=needed) if lexicon or phonology.unbuilt else None
    phonology = extra.language if extra else phonology
    template = Template.of(phonology)
    with local_executor(jobs) as executor:
        labeller = Labeller(front_end.model, executor, extra)
        if listener:
            if parser:
                counts = _stored_counts(parser, phonology)
            elif train:
                counts = _counted(train, _dictionary(listener.network, phonology, extra), template)
                counts.save(out / PHONOTACTICS_FILE)
            else:
                counts = _default_counts(listener.network, phonology, extra)
            ready = NetworkParser.of(counts, phonology.table, listener.network, tiers_only=front_end.tiers_only)
            parsed = parse_by_network(ready, listener, corpus.read(labeller), template, executor)
        else:
            trained = Parser.load(parser) if parser else None
            # Read before training, so that a mistake in it shows at once.
            speech = corpus.read(labeller)
            if trained is None:
                trained = _trained(train, corpus.labels, labeller, template)
                trained.save(out / PARSER_FILE)
            parsed = parse_by_codes(trained, speech, template, executor)
    write_parses(parsed, out)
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
    """The packaged counts for English, and otherwise the dictionary's."""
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
    """The network's own dictionary counts only in the network's language."""
    if _has_same_phones(network.language, language):
        return with_entries(network.hmms.lexicon(), extra)
    if extra is None:
        raise FeatlexError(f"the model's dictionary is not of {language.name}: give one with --lexicon")
    return extra


def _has_same_phones(one: Language, other: Language) -> bool:
    return one.table.phones.keys() == other.table.phones.keys()
