"""Interpolated Kneser-Ney n-grams, and their export as an HTK word network."""

from __future__ import annotations

import logging
import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from featlex.errors import FeatlexError, some
from featlex.files.reading import read_text
from featlex.formats.arpa import END, NEVER, SENTENCE_MARKS, START, Arpa, is_arpa, parse_arpa
from featlex.formats.htk.networks import SILENT_WORDS, slf_lines
from featlex.formats.kaldi.dictionaries import lexicon_file
from featlex.formats.lexicons import FORMATS, SILENCES, parse_entries
from featlex.formats.transcripts import TranscriptFile

log = logging.getLogger(__name__)

MAX_ORDER = 5

_Ngram = tuple[str, ...]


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
    unigram_counts, *higher = _adjusted_counts(sentences, order)
    seen = {word.casefold() for (word,) in unigram_counts}
    unseen = [(word,) for word in vocabulary if word.casefold() not in seen]
    words = sorted({*unigram_counts, *unseen} - {(START,)})
    discount = _discount(unigram_counts.values())
    share = discount * len(unigram_counts) / len(words)
    tokens = unigram_counts.total()
    probabilities = {word: (max(unigram_counts[word] - discount, 0) + share) / tokens for word in words}
    backoffs: dict[_Ngram, float] = {}
    for counts in higher:
        discount = _discount(counts.values())
        successors = Counter(ngram[:-1] for ngram in counts)
        totals = Counter[_Ngram]()
        for ngram, count in counts.items():
            totals[ngram[:-1]] += count
        backoffs |= {history: discount * successors[history] / total for history, total in totals.items()}
        for ngram, count in counts.items():
            history = ngram[:-1]
            probabilities[ngram] = (count - discount) / totals[history] + backoffs[history] * probabilities[ngram[1:]]
    logs = {(START,): NEVER} | {ngram: math.log10(probability) for ngram, probability in probabilities.items()}
    return Arpa({ngram: (value, math.log10(backoffs.get(ngram, 1.0))) for ngram, value in logs.items()})


def _adjusted_counts(sentences: Iterable[Sequence[str]], order: int) -> list[Counter[_Ngram]]:
    """For each length from 1 up. A shorter n-gram counts the distinct words before it, unless it starts a sentence."""
    counts = [Counter[_Ngram]() for _ in range(order)]
    for sentence in sentences:
        words = (START, *sentence, END)
        for end in range(2, len(words) + 1):
            ngram = words[max(end - order, 0) : end]
            counts[len(ngram) - 1][ngram] += 1
    for shorter, longer in zip(counts[-2::-1], counts[:0:-1], strict=True):
        shorter.update(ngram[1:] for ngram in longer)
    return counts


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


def _discount(counts: Iterable[int]) -> float:
    """Ney's estimate of the discount, from how many counts are one and two, kept sane for tiny texts."""
    count_of_counts = Counter(counts)
    once = count_of_counts[1]
    twice = count_of_counts[2]
    estimate = once / max(once + 2 * twice, 1)
    return min(max(estimate, 0.1), 0.9)
