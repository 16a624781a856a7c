"""Interpolated Kneser-Ney n-grams, and their export as an HTK word network."""

from __future__ import annotations

import logging
import math
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np

from featlex import kneser_ney
from featlex.errors import FeatlexError, some
from featlex.files.reading import read_text
from featlex.formats.arpa import END, NEVER, SENTENCE_MARKS, START, Arpa, is_arpa, parse_arpa
from featlex.formats.htk.networks import SILENT_WORDS, slf_lines
from featlex.formats.kaldi.dictionaries import lexicon_file
from featlex.formats.lexicons import FORMATS, SILENCES, parse_entries
from featlex.formats.transcripts import TranscriptFile

log = logging.getLogger(__name__)

MAX_ORDER = 5


def headwords(lexicon: Path, format: str | None) -> list[str]:
    """The words of a dictionary in any phone set, except its words for silence."""
    if lexicon.is_dir():
        file = lexicon_file(lexicon)
        entries = parse_entries(read_text(file), FORMATS[format or "kaldi"])
    else:
        entries = parse_entries(read_text(lexicon), FORMATS.get(format or ""), lexicon)
    return [entry.word for entry in entries if entry.tokens and not _is_silence(entry.tokens)]


def _is_silence(phones: Sequence[str]) -> bool:
    return bool(phones) and all(map(SILENCES.fullmatch, phones))


def language_model(path: Path, vocabulary: Iterable[str] = (), order: int = 2, kind: str | None = None) -> Arpa:
    """The ARPA model in a file, or else the n-grams of its transcripts, whose format is `kind`."""
    # A pipe can be read only once.
    file = TranscriptFile.read(path)
    if is_arpa(file.text):
        return parse_arpa(file.text, path)
    if kind is None:
        file.warn_of_names("--text-format")
    non_words = (*SENTENCE_MARKS, *SILENT_WORDS)
    sentences = [[word for word in row.tokens if word not in non_words] for row in file.spoken(kind).values()]
    if not any(sentences):
        raise FeatlexError("has no words to count", path)
    return estimate_ngrams(sentences, vocabulary, order)


def estimate_ngrams(sentences: Iterable[Sequence[str]], vocabulary: Iterable[str] = (), order: int = 2) -> Arpa:
    """Words of `vocabulary` that the sentences lack, in any letter case, get a share of the unigrams' discounts."""
    numbers = {START: kneser_ney.START, END: kneser_ney.END}
    text = [numbers.setdefault(word, len(numbers)) for sentence in sentences for word in (START, *sentence, END)]
    words = list(numbers)
    seen = {word.casefold() for word in words}
    unseen = {word for word in vocabulary if word.casefold() not in seen}
    outcomes = len(words) - 1 + len(unseen)
    model = kneser_ney.Ngrams.estimate(np.array(text), order, kneser_ney.single_discount, outcomes)

    ngrams: list[tuple[str, ...]] = [()]
    for key in model.keys[1:].tolist():
        history, token = divmod(key, model.size)
        ngrams.append((*ngrams[history], words[token]))
    logs = np.column_stack([model.scores, model.backoffs]) / math.log(10)
    entries = dict(zip(ngrams, map(tuple, logs.tolist()), strict=True))
    unigram_backoff = entries.pop(())[1]
    entries |= {(word,): (unigram_backoff - math.log10(outcomes), 0.0) for word in unseen}
    entries[START,] = NEVER, entries[START,][1]
    # The order of the unigrams numbers a graph's words.
    unigrams = [(word,) for word in (START, *sorted([*words[1:], *unseen]))]
    return Arpa({ngram: entries[ngram] for ngram in unigrams} | entries)


def without_backoff(bigram: Arpa) -> Arpa:
    """A bigram with only the word pairs that it lists: the language model of Sun and Deng's Table 1."""
    return Arpa({ngram: (NEVER, entry[1]) if len(ngram) == 1 else entry for ngram, entry in bigram.ngrams.items()})


def network_lines(lm: Arpa, vocabulary: Sequence[str], pause: float, source: Path) -> Iterator[str]:
    """The lines of the model as an HTK word network (SLF).

    HVite refuses a word that its dictionary lacks. So if a `vocabulary` is given, the network has only words of that
    vocabulary, spelt as they are there.
    """
    exact = set(vocabulary)
    folded = {word.casefold(): word for word in reversed(vocabulary)}
    words = [word for word in lm.words if word not in SILENT_WORDS]
    spellings = {}
    for word in words:
        if not exact or word in exact:
            spellings[word] = word
        elif word.casefold() in folded:
            spellings[word] = folded[word.casefold()]
    if not spellings:
        raise FeatlexError("has no word that is in the dictionary", source)
    if missing := [word for word in words if word not in spellings]:
        log.info("%s: not in the dictionary, so left out: %s", source, some(missing))
    if lm.order > 2:
        log.warning("%s: an HTK network holds only its 1-grams and 2-grams", source)
    return slf_lines(lm, spellings, pause)
