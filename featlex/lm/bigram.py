"""An interpolated Kneser-Ney bigram, and its export as an HTK word network."""

from __future__ import annotations

import logging
import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from pathlib import Path

from featlex.errors import FeatlexError, some
from featlex.formats.arpa import END, NEVER, START, Arpa, is_arpa, parse_arpa
from featlex.formats.files import read_text
from featlex.formats.htk.labels import MLF_HEAD
from featlex.formats.htk.networks import SILENT_WORDS, slf_lines
from featlex.formats.kaldi.dictionaries import lexicon_file
from featlex.formats.lexicons import FORMATS, SILENCES, parse_entries
from featlex.formats.transcripts import parse_any

log = logging.getLogger(__name__)


def headwords(lexicon: Path, format: str | None) -> list[str]:
    """The words of a dictionary in any phone set, except its words for silence."""
    if lexicon.is_dir():
        file = lexicon_file(lexicon)
        entries = parse_entries(read_text(file), FORMATS[format or "kaldi"])
    else:
        entries = parse_entries(read_text(lexicon), FORMATS.get(format or ""))
    return [entry.word for entry in entries if not _is_silence(entry.tokens)]


def _is_silence(phones: Sequence[str]) -> bool:
    return bool(phones) and all(map(SILENCES.fullmatch, phones))


def language_model(path: Path, vocabulary: Iterable[str] = ()) -> Arpa:
    """The ARPA model in a file, or else a bigram of its MLF or lines of `utterance token...`."""
    # A pipe can be read only once.
    text = read_text(path)
    if is_arpa(text):
        return parse_arpa(text, path)
    layout = "mlf" if text.lstrip().startswith(MLF_HEAD) else "text"
    transcripts = parse_any(text, path, layout).values()
    non_words = (START, END, *SILENT_WORDS)
    sentences = [[word for word in transcript.tokens if word not in non_words] for transcript in transcripts]
    if not any(sentences):
        raise FeatlexError("has no words to count", path)
    return estimate_bigram(sentences, vocabulary)


def estimate_bigram(sentences: Iterable[Sequence[str]], vocabulary: Iterable[str] = ()) -> Arpa:
    """The bigram of some sentences.

    Words of `vocabulary` that the sentences lack, in any letter case, get a share of the unigrams' discounted mass.
    """
    bigram_counts = Counter(pair for sentence in sentences for pair in pairwise([START, *sentence, END]))
    # The number of distinct words before each word, and after each history.
    predecessors = Counter(word for _, word in bigram_counts)
    successors = Counter(history for history, _ in bigram_counts)
    totals: Counter[str] = Counter()
    for (history, _), count in bigram_counts.items():
        totals[history] += count
    seen = {word.casefold() for word in predecessors}
    unseen = [word for word in vocabulary if word.casefold() not in seen]
    words = {*predecessors, *unseen} - {START}

    unigram_discount = _discount(predecessors.values())
    share = unigram_discount * len(predecessors) / len(words)
    unigrams = {word: (max(predecessors[word] - unigram_discount, 0) + share) / len(bigram_counts) for word in words}

    discount = _discount(bigram_counts.values())
    backoffs = {history: discount * successors[history] / total for history, total in totals.items()}
    ngrams: dict[tuple[str, ...], tuple[float, float]] = {(START,): (NEVER, math.log10(backoffs[START]))}
    for word in sorted(words):
        ngrams[word,] = (math.log10(unigrams[word]), math.log10(backoffs.get(word, 1.0)))
    for (history, word), count in bigram_counts.items():
        probability = (count - discount) / totals[history] + backoffs[history] * unigrams[word]
        ngrams[history, word] = (math.log10(probability), 0.0)
    return Arpa(ngrams)


def without_backoff(bigram: Arpa) -> Arpa:
    """The bigram with only the word pairs that it lists: the language model of Sun and Deng's Table 1."""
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
