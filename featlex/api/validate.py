"""Checking a user's files with the very readers that the other commands use."""

from __future__ import annotations

import logging
import re
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from featlex.api.arguments import executor_for
from featlex.api.corpora import corpus_sources, written_in
from featlex.audio.decoding import read_audio
from featlex.audio.recordings import read_recordings, warn_of_unrecorded
from featlex.config import read_config
from featlex.corpus.manifests import is_manifest, lists_audio, manifests_in
from featlex.corpus.sources import audio_among, files_by_name
from featlex.corpus.utterances import utterances_of, write_utterances
from featlex.errors import Faults, FeatlexError, some
from featlex.features.front_ends import (
    Mfcc,
)
from featlex.files.reading import read_text
from featlex.formats.annotations import read_document
from featlex.formats.arpa import END, START, is_arpa, read_arpa
from featlex.formats.htk.names import MAX_STRING
from featlex.formats.kaldi.data import is_data_directory, read_words
from featlex.formats.kaldi.tables import read_table
from featlex.formats.records import FEATURES
from featlex.jobs.executors import Executor
from featlex.languages import load_language
from featlex.lexicon import Filler, Lexicon, read_lexicon
from featlex.phonology.pronunciations import Pronunciation

log = logging.getLogger(__name__)

_STATES_A_PHONE = 3
_RATE = 16000
_TRANSCRIPTS = ".lab", ".textgrid", ".eaf", ".cha", ".srt", ".vtt", ".sbv"
"""The suffixes that no dictionary has."""


def validate(
    path: Path,
    *,
    lexicon: Path | None,
    format: str | None,
    language: Path | None,
    allow_commands: bool,
    jobs: int | None,
) -> Iterator[str]:
    """The lines of a report on a file, a data directory or a language folder. Raises `Faults` if there are several."""
    is_corpus = not is_data_directory(path) and _is_corpus(path)
    if not is_corpus and not is_data_directory(path) and path.is_dir() and any(path.glob("*.yaml")):
        yield _check_language(path)
        return
    phonology = load_language(language)
    read = partial(read_lexicon, language=phonology, format=format)
    if not is_corpus and not is_data_directory(path):
        yield from _check_file(path, read)
        return
    words = read(lexicon, needed=written_in(path, allow_commands) if phonology.voice else None)
    with executor_for(jobs) as executor:
        if is_corpus:
            yield from _check_corpus(path, words, executor, commands=allow_commands)
        else:
            warn_of_unrecorded(path)
            yield from _check_data(path, words, executor, commands=allow_commands)


def _is_corpus(path: Path) -> bool:
    """A table may be a dictionary instead."""
    if path.is_dir():
        return bool(manifests_in(path)) or any(map(audio_among, files_by_name(path).values()))
    return is_manifest(path) and lists_audio(path)


def _check_corpus(path: Path, lexicon: Lexicon, executor: Executor, *, commands: bool) -> Iterator[str]:
    """Nothing is written there."""
    sources = corpus_sources(path, commands)
    utterances = utterances_of(sources, lexicon)
    faults = list(sources.failures.values())
    if bare := [each.id for each in utterances if not each.words]:
        log.warning("no transcript, so not trained on: %s", some(bare))
    with TemporaryDirectory() as scratch, _collected(faults):
        write_utterances(Path(scratch), utterances)
        for line in _check_data(Path(scratch), lexicon, executor, commands=commands):
            yield line.replace(scratch, str(path))
    if faults:
        raise Faults([re.sub(rf"^{re.escape(scratch)}\S*: ", "", fault) for fault in faults])


def _check_language(folder: Path) -> str:
    from featlex.companions.checking import check_parser_files

    language = load_language(folder)
    check_parser_files(language)
    return f"{folder}: the language {language.name}, with {len(language.table.phones)} phones"


def _check_file(path: Path, read: Callable[[Path | None], Lexicon]) -> Iterator[str]:
    """What a sound dictionary, language model, configuration, recording or transcript holds."""
    suffix = path.suffix.lower()
    if audio_among([path]):
        yield f"{path}: a recording of {len(read_audio(path, _RATE)) / _RATE:.2f} s"
    elif suffix in _TRANSCRIPTS:
        document = read_document(path)
        speakers = some(name or "unnamed" for name in document.speakers) or "none"
        yield f"{path}: a transcript of {len(document.turns)} turns; speakers: {speakers}"
        yield from document.notes
    elif suffix in (".yaml", ".yml"):
        read_config(path)
        yield f"{path}: a configuration"
    elif path.is_file() and is_arpa(read_text(path)):
        lm = read_arpa(path)
        yield f"{path}: a language model of order {lm.order}, with {len(lm.words)} words and {len(lm.ngrams)} n-grams"
    else:
        lexicon = read(path)
        count = sum(len(lexicon.entries(word)) for word in lexicon)
        yield f"{path}: a dictionary of {len(lexicon)} words and {count} pronunciations"
        if long := [f"{word[:30]}..." for word in lexicon if len(word.encode()) > MAX_STRING]:
            log.warning("over the %d bytes that HTK allows a word: %s", MAX_STRING, some(long))
        if lexicon.filler_words:
            yield f"for silence and noise: {some(dict.fromkeys(lexicon.filler_words))}"


def _check_data(data: Path, lexicon: Lexicon, executor: Executor, *, commands: bool) -> Iterator[str]:
    """Every recording or matrix is read. Unknown words are no fault, since `train` has ways with them."""
    from featlex.features.archive import Features
    from featlex.features.external import check_given, has_given
    from featlex.features.extraction import audio_shards, described, readers, survey

    faults: list[str] = []
    found = texts = None
    listing = next((data / name for name in ("segments", "wav.scp") if (data / name).exists()), data / "wav.scp")
    with _collected(faults):
        if has_given(data):
            listing = data / "feats.scp"
            found = check_given(data, None, executor)
        else:
            groups = audio_shards(read_recordings(data, commands=commands))
            found = survey(groups, partial(readers, Mfcc()), executor)
            if (data / FEATURES.file).exists():
                Features.open(data)
    if (data / "text").exists() and listing.exists():
        with _collected(faults):
            texts = read_words(data, read_table(listing))
    if found is None or faults:
        raise Faults(list(dict.fromkeys(faults)))
    yield f"{data}: {described(found)}"
    if texts is None:
        yield "it has no `text`, so it can be decoded but not trained on"
        return
    tokens = Counter(word for words in texts.values() for word in words if word not in (START, END))
    if unknown := [(word, count) for word, count in tokens.most_common() if word not in lexicon]:
        yield f"{len(unknown)} of {len(tokens)} words are not in {lexicon.source}:"
        yield from (f"{word} {count}" for word, count in unknown)
    shortest = {
        word: min((_length(each.pronunciation) for each in lexicon.entries(word)), default=1) for word in tokens
    }
    needs = {key: _STATES_A_PHONE * sum(shortest.get(word, 0) for word in words) for key, words in texts.items()}
    if hurried := [key for key, frames in found.lengths.items() if frames < needs[key]]:
        log.warning("under 30 ms a phone, too short to align: %s", some(hurried))


def _length(sound: Pronunciation | Filler) -> int:
    return 1 if isinstance(sound, Filler) else len(sound.phones)


@contextmanager
def _collected(faults: list[str]) -> Iterator[None]:
    try:
        yield
    except FeatlexError as error:
        faults += error.messages if isinstance(error, Faults) else [str(error)]
