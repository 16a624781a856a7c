"""The transcripts to train on: a data directory's words, or its phones."""

from __future__ import annotations

import logging
from collections import Counter
from collections.abc import Collection
from pathlib import Path

from featlex.errors import FeatlexError, suggestion
from featlex.files.writing import new_name, write_lines
from featlex.formats.arpa import END, START
from featlex.formats.kaldi.data import read_words, transcript_file
from featlex.formats.kaldi.tables import read_table
from featlex.g2p.oov import added_entries
from featlex.hmm.tokens import is_phone_or_pause, phone_symbol
from featlex.lexicon import Filler, Lexicon
from featlex.phonology.language import Language

log = logging.getLogger(__name__)


def word_transcripts(data: Path, utterances: Collection[str]) -> dict[str, list[str]]:
    """Each utterance's words, without marks for the start and end of a sentence."""
    return {key: [w for w in words if w not in (START, END)] for key, words in read_words(data, utterances).items()}


def training_words(
    data: Path, utterances: Collection[str], lexicon: Lexicon, policy: str, out: Path
) -> tuple[Lexicon, dict[str, list[str]]]:
    """The lexicon and transcripts to train on. The words that it lacks are listed in `out`, and go by `policy`."""
    texts = word_transcripts(data, utterances)
    tokens = Counter(word for words in texts.values() for word in words)
    if punctuated := lexicon.unpunctuated(word for word in tokens if word not in lexicon):
        lexicon = lexicon.revised(lexicon, punctuated)
    listing = out / "unknown_words.txt"
    guesses = out / "guessed_words.txt"
    unknown = {word: count for word, count in tokens.most_common() if word not in lexicon}
    write_lines(listing, (f"{word} {count}" for word, count in unknown.items()))
    if len(unknown) == len(tokens):
        raise FeatlexError(f"has no word that is in {lexicon.source}", data / "text")
    if not unknown:
        return lexicon, texts
    oov_rate = 100 * sum(unknown.values()) / tokens.total()
    log.info("%.1f%% of tokens are not in the lexicon; %s will list them", oov_rate, listing)
    if policy == "skip":
        kept = {key: words for key, words in texts.items() if unknown.keys().isdisjoint(words)}
        if not kept:
            raise FeatlexError(f"has no utterance whose words are all in {lexicon.source}", data / "text")
        log.info("the %d utterances that have them are left out", len(texts) - len(kept))
        return lexicon, kept
    # An unknown word has the garbage model without an entry.
    added = added_entries(lexicon, unknown, policy, data / "text")
    if guessed := [entry for entry in added if not isinstance(entry.pronunciation, Filler)]:
        lexicon = lexicon.revised(lexicon, guessed)
        write_lines(new_name(guesses), lexicon.lines(entry.word for entry in guessed))
    return lexicon, texts


def read_phones(data: Path, utterances: Collection[str], language: Language) -> dict[str, list[str]]:
    """The phone transcript of each of `utterances`, in which every token is a phone or a pause."""
    path = transcript_file(data, phones=True)
    for row in read_table(path).values():
        for token in row.value.split():
            if not is_phone_or_pause(token, language):
                hint = suggestion(token.lower(), language.table.phones)
                raise FeatlexError(f"unknown phone {token!r}{hint}", path, row.line)
    transcripts = read_words(data, utterances, phones=True)
    if not any(phone_symbol(token, language) for tokens in transcripts.values() for token in tokens):
        raise FeatlexError("has no phones", path)
    return transcripts
