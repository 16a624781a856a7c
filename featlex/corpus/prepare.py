"""From a corpus as it is published to train, dev and test directories and a lexicon."""

from __future__ import annotations

import logging
from collections.abc import Collection
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

from featlex.corpus.common import Corpus
from featlex.errors import FeatlexError, some
from featlex.files.fingerprints import sightings
from featlex.files.locks import FOLDER_LOCK
from featlex.files.reading import read_text
from featlex.files.writing import Policy, output_folder, write_lines
from featlex.formats.kaldi.data import write_data
from featlex.formats.records import PROTOCOL, read_record, write_record
from featlex.languages import load_language
from featlex.lexicon import Lexicon, read_lexicon

log = logging.getLogger(__name__)

CORPORA = ("an4", "custom", "demo", "librispeech", "timit")
"""Each is a module here with a function `read`, imported only when used because they load audio libraries."""
PROTOCOLS = ("paper", "kaldi")


class Given(NamedTuple):
    """What a user may give with a corpus of their own."""

    lexicon: Path | None = None
    language: Path | None = None
    lm: Path | None = None


def prepare(
    name: str, source: Path, out: Path, protocol: str | None, given: Given, *, if_changed: bool = False
) -> None:
    """Write OUT/train, OUT/dev, OUT/test and OUT/lexicon.txt, and any language models that the corpus has.

    With `if_changed`, as in a recipe, a user's edits in OUT stay in force, or else the run is refused.
    """
    if protocol and name != "timit":
        raise FeatlexError(f"--protocol is for timit; {name} has only one")
    if name != "custom" and (any(given) or not source.is_dir()):
        raise FeatlexError(f"{name} is a folder with its own lexicon and language model: the rest is for custom")
    reader = import_module(f"featlex.corpus.{name}")
    with output_folder(out, "prepare", Policy(edits_stay=if_changed, consulted=[PROTOCOL.file])) as output:
        if if_changed and output.is_current([name, protocol, *(_seen(each, out) for each in (source, *given))]):
            return
        if name == "custom":
            language = load_language(given.language)
            needed = reader.all_words(source, given.lm) if language.voice else None
            words = read_lexicon(given.lexicon or reader.own_lexicon(source), language, needed=needed)
            corpus = reader.read(source, words, given.lm, out / "audio")
            # A word of dev or test that got into the lexicon that way would flatter the error rates.
            known = {word for each in corpus.train for word in each.words}
            _write(corpus, source, out, {*known, *words} if corpus.lm else known)
        else:
            _write(reader.read(source, out / "audio", *([protocol] if protocol else [])), source, out)


def _seen(path: Path | None, out: Path) -> object:
    """A value that changes when a file does, or any file in a folder. A recipe's work folder may be among those."""
    if path is None or not path.is_dir():
        return path
    work = out.parent if (out.parent / FOLDER_LOCK).exists() else out
    return sightings(path, [out, work])


def _write(corpus: Corpus, source: Path, out: Path, vocabulary: Collection[str] | None = None) -> None:
    """Without a `vocabulary`, lexicon.txt has the words of all three sets."""
    parts = {"train": corpus.train, "dev": corpus.dev, "test": corpus.test}
    for part, utterances in parts.items():
        if not utterances:
            raise FeatlexError(f"has no utterances for the {part} set", source)
        _keep_protocol(out / part, corpus)
    lexicon = corpus.lexicon if isinstance(corpus.lexicon, Lexicon) else read_lexicon(corpus.lexicon)
    words = sorted({word for utterances in parts.values() for utterance in utterances for word in utterance.words})
    # Where nobody transcribed the phones, each word's first pronunciation stands in, and an unknown word has none.
    phones = {word: found[0].parse.pronunciation.symbols if (found := lexicon.lookup(word)) else () for word in words}
    for part, utterances in parts.items():
        said = (each.phones or tuple(phone for word in each.words for phone in phones[word]) for each in utterances)
        if corpus.protocol:
            write_record(out / part, PROTOCOL, corpus.protocol)
        write_data(out / part, [replace(each, phones=own) for each, own in zip(utterances, said, strict=True)])
        log.info("%s: %d utterances", out / part, len(utterances))
    # A dictionary that comes with a language model is kept whole, since the model has words that the corpus lacks.
    listed = None if corpus.lm else words
    if vocabulary is not None:
        listed = [word for word in (lexicon if corpus.lm else words) if word in vocabulary]
    write_lines(out / "lexicon.txt", lexicon.lines(listed))
    models = {"words.arpa": corpus.lm, "phones.arpa": corpus.phone_lm}
    for file, text in {**corpus.files, **{file: read_text(lm).rstrip() for file, lm in models.items() if lm}}.items():
        write_lines(out / file, [text])
    if unknown := [word for word in words if word not in lexicon]:
        log.info("not in %s: %s", lexicon.source, some(unknown))


def _keep_protocol(data: Path, corpus: Corpus) -> None:
    """Old decodings beside new references would give figures of neither protocol."""
    if (data / PROTOCOL.file).exists() and (old := read_record(data, PROTOCOL)["name"]) != corpus.protocol.get("name"):
        raise FeatlexError(f"was prepared under the protocol {old!r}: use another folder", data)
