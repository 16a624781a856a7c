"""A corpus in any form, as the Kaldi data directory that the rest of featlex works on."""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path

from featlex.audio.recordings import warn_of_unrecorded
from featlex.corpus.manifests import is_lhotses, is_manifest, lists_audio, manifests_in
from featlex.corpus.names import listable
from featlex.corpus.sources import Reading, Sources, files_by_name, read_sources, written_words
from featlex.corpus.utterances import usable_utterances, write_utterances
from featlex.errors import FeatlexError
from featlex.files.fingerprints import digest
from featlex.files.reading import read_text
from featlex.files.system import cache_folder, is_writable
from featlex.files.writing import Policy, output_folder, remove
from featlex.formats.annotations import read_document
from featlex.formats.annotations.chat import CONTROLS
from featlex.formats.arpa import is_arpa
from featlex.formats.kaldi.data import PHONES, Utterance, is_data_directory, transcript_file
from featlex.formats.kaldi.tables import write_table
from featlex.formats.lexicons import transcripts_kind
from featlex.formats.timit import read_tree
from featlex.languages import load_language
from featlex.lexicon import Lexicon, read_lexicon
from featlex.lm.wordlists import read_word_list

log = logging.getLogger(__name__)

HOME = ".featlex"
"""The folder, inside a corpus, that holds its data directory and features."""


def is_derived(data: Path) -> bool:
    """Whether `data_directory` made it, so that its features are featlex's to keep up to date."""
    return data.parent.name == HOME


def no_lexicon() -> Lexicon:
    """An empty lexicon, with which text is read without any dictionary's spellings."""
    return Lexicon((), load_language(), "no lexicon")


def data_directory(
    path: Path, lexicon: Callable[[], Lexicon] = no_lexicon, *, transcribed: bool = False, commands: bool = False
) -> Path:
    """`path` itself if it is one. If it must be `transcribed`, the recordings that are not are left out."""
    if is_data_directory(path):
        warn_of_unrecorded(path)
        return path
    everything = usable_utterances(corpus_sources(path, commands), lexicon())
    with_words = [each for each in everything if each.words]
    if transcribed and len(with_words) < len(everything):
        log.warning("%s: %d recordings have no transcript, and are left out", path, len(everything) - len(with_words))
    if not (with_words if transcribed else everything):
        raise FeatlexError("has no recording" + " with a transcript beside it" * transcribed, path)
    is_whole = not transcribed and len(with_words) < len(everything)
    return _written(path, "all" if is_whole else "data", everything if is_whole else with_words)


def transcripts_of(path: Path, lexicon: Callable[[], Lexicon] = no_lexicon, *, phones: bool = False) -> Path:
    """A text file. A folder's text, or lhotse's, is read as `train` reads it. TIMIT's phones are its .PHN."""
    if not path.is_dir() and not (is_manifest(path) and is_lhotses(read_text(path))):
        return path
    folder = path if is_data_directory(path) else data_directory(path, lexicon, transcribed=True)
    if phones and folder != path:
        labels = {each.id: " ".join(each.phones()) for each in read_tree(path).sentences}
        if not labels:
            raise FeatlexError("has no phone transcripts: --phones takes TIMIT or a data directory", path)
        folder = folder.with_name("timit")
        with output_folder(folder, "corpus", Policy(overwrite=True)):
            write_table(folder / PHONES, labels)
    return transcript_file(folder, phones)


def word_sources(paths: Iterable[Path], lexicon_for: Callable[[Path], Lexicon] | None = None) -> tuple[Path, ...]:
    """What `--words` names, with a data directory for each folder of recordings.

    `lexicon_for` gives the lexicon by which such a folder's text is read, which is otherwise CMUdict.
    """

    def listed(folder: Path) -> Path:
        return transcripts_of(folder, partial(lexicon_for, folder) if lexicon_for else read_lexicon).parent

    return tuple(listed(path) if path.is_dir() else path for path in paths)


def written_in(path: Path, commands: bool) -> Iterator[str]:
    """A corpus's words, roughly. It is read when they are asked for."""
    if is_data_directory(path):
        yield from _after_ids(path / "text")
    else:
        yield from written_words(corpus_sources(path, commands).documents)


def words_of_texts(path: Path) -> Iterator[str]:
    """The written words of a corpus, a folder of transcripts, or a file: text, transcripts or an ARPA model."""
    if is_data_directory(path) or (manifests_in(path) if path.is_dir() else is_manifest(path) and lists_audio(path)):
        yield from written_in(path, commands=False)
    elif path.is_dir():
        for files in files_by_name(path).values():
            if transcript := Reading().transcript_among(files):
                yield from words_of_texts(transcript)
    elif path.name == "text":
        yield from _after_ids(path)
    elif is_arpa(text := read_text(path, allowed=CONTROLS)) or transcripts_kind(text, path):
        yield from read_word_list(path)
    else:
        yield from written_words({path.name: read_document(path)})


def _after_ids(text: Path) -> Iterator[str]:
    return (word for line in read_text(text).splitlines() for word in line.split()[1:])


def corpus_sources(path: Path, commands: bool) -> Sources:
    if not path.is_dir() and not is_manifest(path):
        raise FeatlexError("is no corpus: give a folder, a lhotse manifest or a table like Common Voice's", path)
    return listable(read_sources(path, reading=Reading(needed=False, commands=commands)))


def _written(path: Path, name: str, utterances: list[Utterance]) -> Path:
    home = (path if path.is_dir() else path.parent) / HOME
    if not is_writable(home):
        if (cache := cache_folder()) is None:
            raise FeatlexError("cannot be written, and featlex has no cache folder to keep its features in", path)
        home = cache / "corpora" / digest([str(path.resolve())])[:16] / HOME
    folder = home / (name if path.is_dir() else f"{path.name}-{name}")
    with output_folder(folder, "corpus", Policy(overwrite=True, consulted=["*"])):
        write_utterances(folder, utterances)
        remove(folder / PHONES)
    return folder
