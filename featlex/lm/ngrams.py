"""Interpolated Kneser-Ney n-grams, and their export as an HTK word network."""

from __future__ import annotations

import logging
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from featlex.errors import FeatlexError, some
from featlex.files.reading import read_text
from featlex.formats.arpa import NEVER, SENTENCE_MARKS, Arpa, is_arpa, parse_arpa
from featlex.formats.htk.networks import SILENT_WORDS, slf_lines
from featlex.formats.kaldi.dictionaries import lexicon_file
from featlex.formats.lexicons import FORMATS, SILENCES, parse_entries
from featlex.formats.transcripts import TranscriptFile
from featlex.lm.estimated import EstimatedArpa, NumberedText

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
    non_words = {*SENTENCE_MARKS, *SILENT_WORDS}
    text = NumberedText.of([word for word in row.tokens if word not in non_words] for _, row in file.each_spoken(kind))
    # The file's lines take more memory than all the counting does.
    del file
    if not text.has_words:
        raise FeatlexError("has no words to count", path)
    return EstimatedArpa(text, vocabulary, order)


def estimate_ngrams(sentences: Iterable[Sequence[str]], vocabulary: Iterable[str] = (), order: int = 2) -> Arpa:
    """Words of `vocabulary` that the sentences lack, in any letter case, get a share of the unigrams' discounts."""
    return EstimatedArpa(NumberedText.of(sentences), vocabulary, order)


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
