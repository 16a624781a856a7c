"""Recordings and their transcripts: a folder of them, a Kaldi data directory, a manifest, or one file."""

from __future__ import annotations

import logging
import os
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, count, islice
from pathlib import Path

from featlex.audio import decoding as audio
from featlex.audio.recordings import Recording, listed_recordings, warn_of_unrecorded
from featlex.corpus.manifests import is_manifest, manifests_in, read_manifest
from featlex.errors import FeatlexError, some
from featlex.files.inputs import note_input
from featlex.files.names import file_stem
from featlex.formats.annotations import SUFFIXES, Document, Turn, parse_plain, read_document, refusal_by_suffix
from featlex.formats.arpa import END, START
from featlex.formats.kaldi.tables import read_table

log = logging.getLogger(__name__)

_MOST_NOTES = 20
_LONG_TAGS = ".transcript", ".captions"


@dataclass
class Sources:
    """A recording's id is the path of its outputs, less their suffix."""

    recordings: list[Recording] = field(default_factory=list)
    documents: dict[str, Document] = field(default_factory=dict)
    failures: dict[str, str] = field(default_factory=dict)
    """The cause for each recording that cannot be aligned."""
    files: list[Path] = field(default_factory=list)
    """The transcripts that were read, or tried."""
    notes: dict[str, list[Path]] = field(default_factory=dict)
    """Each thing to say about how transcripts were read, and the files that it holds for."""
    origins: dict[str, str] = field(default_factory=dict)
    """Who wrote each transcript that began as a model's."""

    def add(self, name: str, speaker: str, path: Path, document: Document) -> None:
        note_input(path)
        self.recordings.append(Recording(name, speaker, path, str(path)))
        self.documents[name] = document


@dataclass(frozen=True)
class Reading:
    """How transcripts are found."""

    tiers: Sequence[str] = ()
    suffixes: Sequence[str] = SUFFIXES
    needed: bool = True
    """If not, a recording without one has an empty one."""
    commands: bool = False
    transcribed_later: bool = False
    """Whether a model will write what is missing. A data directory then needs no `text` either."""

    def transcript_among(self, files: Sequence[Path]) -> Path | None:
        return next((each for suffix in self.suffixes for each in files if each.suffix.lower() == suffix), None)

    def document(self, recording: Path, beside: Sequence[Path], sources: Sources) -> Document:
        path = self.transcript_among(beside)
        if path is None:
            return self._missing(recording, beside, sources)
        sources.files.append(path)
        document = read_document(path, self.tiers, recording)
        notes = list(document.notes)
        if len(document.speakers) > 1:
            notes.append(f"speakers: {some(name or 'unnamed' for name in document.speakers)}")
        if notes:
            sources.notes.setdefault("; ".join(notes), []).append(path)
        return document

    def _missing(self, recording: Path, beside: Sequence[Path], sources: Sources) -> Document:
        """A file of the recording's name may be its transcript, in a format that is not read."""
        unread = {path: refusal for path in beside if (refusal := refusal_by_suffix(path))}
        for path, refusal in unread.items():
            if self.needed:
                raise FeatlexError(refusal, path)
            sources.notes.setdefault(refusal, []).append(path)
        if not self.needed:
            return parse_plain("")
        remedy = f"put {recording.stem}.lab or .txt beside it, or a TextGrid, ELAN, CHAT, subtitle or Whisper file"
        if others := [path.name for path in beside if not audio_among([path])]:
            remedy += f"; featlex does not read {some(others)}"
        raise FeatlexError(f"has no transcript: {remedy}", recording)


def read_sources(path: Path, text: str | None = None, reading: Reading = Reading()) -> Sources:
    if (path.is_dir() or is_manifest(path)) and text is not None:
        raise FeatlexError("is a corpus, and --text is for one recording", path)
    if (path / "wav.scp").exists():
        return _data_directory(path, reading)
    if manifests := manifests_in(path) if path.is_dir() else [path] * is_manifest(path):
        return _listed(manifests, reading.commands)
    sources = _folder(path, reading) if path.is_dir() else _one_recording(path, text, reading)
    for note, (first, *others) in islice(sources.notes.items(), _MOST_NOTES):
        log.info("%s%s: %s", first, f" and {len(others)} more" if others else "", note)
    if len(sources.notes) > _MOST_NOTES:
        log.info("%s: other transcripts have %d more such notes", path, len(sources.notes) - _MOST_NOTES)
    return sources


def _one_recording(path: Path, text: str | None, reading: Reading) -> Sources:
    sources = Sources()
    name = _composed(path.stem)
    beside = _by_name(sorted(path.parent.iterdir()), path.parent).get(Path(name), []) if text is None else []
    sources.add(name, name, path, reading.document(path, beside, sources) if text is None else parse_plain(text))
    return sources


def written_words(documents: Mapping[str, Document]) -> Iterator[str]:
    """What lies between the spaces, with its punctuation, for choosing a dictionary's words."""
    return (word for each in documents.values() for turn in each.turns for word in turn.text.split())


def corpus_words(*paths: Path) -> Iterator[str]:
    """The written words of some corpora, which are read when the words are asked for."""
    for path in paths:
        yield from written_words(read_sources(path, reading=Reading(needed=False)).documents)


def files_by_name(root: Path) -> dict[Path, list[Path]]:
    """The files below a folder, grouped by their relative path less its suffix. Hidden ones are left out."""
    return _by_name(list(_files(root)), root)


def audio_among(files: list[Path]) -> Path | None:
    """The copy of a recording that has lost least."""
    copies = [each for each in files if each.suffix.lower() in audio.ANY_SUFFIXES]
    return min(copies, key=lambda each: audio.ANY_SUFFIXES.index(each.suffix.lower()), default=None)


def no_recordings(root: Path) -> FeatlexError:
    return FeatlexError(f"has no wav.scp, and no recording that ends in {', '.join(audio.ANY_SUFFIXES)}", root)


def _composed(name: str) -> str:
    """macOS may store a name's accents apart from its letters."""
    return unicodedata.normalize("NFC", name)


def _files(root: Path) -> Iterator[Path]:
    seen = set()
    for parent, folders, files in os.walk(root, followlinks=True):
        is_new = (real := os.path.realpath(parent)) not in seen
        seen.add(real)
        folders[:] = sorted(name for name in folders if is_new and not name.startswith((".", "__MACOSX")))
        yield from (Path(parent, name) for name in sorted(files) if is_new and not name.startswith("."))


def _by_name(files: Sequence[Path], root: Path) -> dict[Path, list[Path]]:
    """A transcript such as talk.en.srt or talk.wav.json goes with talk.wav, unless it has a recording of its own.

    So does talk.wav.wav alone, which is a converted copy, as in Kaggle's TIMIT.
    """
    named: dict[Path, list[Path]] = {}
    for file in files:
        named.setdefault(Path(_composed(str(file.relative_to(root).with_suffix("")))), []).append(file)
    for stem, own in list(named.items()):
        tag = stem.suffix.lower()
        is_tagged = tag in (*audio.ANY_SUFFIXES, *_LONG_TAGS) or len(tag.partition("-")[0]) in (3, 4)
        is_copy = tag in audio.ANY_SUFFIXES and len(own) == 1
        if is_tagged and (is_copy or not audio_among(own)) and audio_among(named.get(stem.with_suffix(""), [])):
            named[stem.with_suffix("")] += named.pop(stem)
    return named


def _folder(root: Path, reading: Reading) -> Sources:
    """As in the Montreal Forced Aligner, the recordings of one folder are one speaker's."""
    sources = Sources()
    for stem, files in files_by_name(root).items():
        name = stem.as_posix()
        recording = audio_among(files)
        if recording is None:
            if any(each.suffix.lower() == ".lab" for each in files):
                sources.failures[name] = f"{files[0]}: has no recording beside it"
            continue
        try:
            sources.add(name, stem.parent.as_posix(), recording, reading.document(recording, files, sources))
        except FeatlexError as error:
            sources.failures[name] = str(error)
    if not sources.recordings and not sources.failures:
        raise no_recordings(root)
    return sources


def _listed(manifests: Sequence[Path], commands: bool) -> Sources:
    sources = Sources(files=list(manifests))
    for name, recording, text in (each for path in manifests for each in read_manifest(path, commands=commands)):
        key = next(each for each in _numbered(file_stem(name)) if each not in sources.documents)
        if recording:
            sources.recordings.append(replace(recording, id=key))
            sources.documents[key] = Document.of([Turn(text)])
        else:
            sources.failures[key] = text
    if not sources.recordings:
        raise FeatlexError(next(iter(sources.failures.values()), f"{manifests[0]}: lists no utterances"))
    return sources


def _numbered(name: str) -> Iterator[str]:
    """Files in different folders may have one name."""
    return chain([name], (f"{name}-{number}" for number in count(2)))


def _data_directory(data: Path, reading: Reading) -> Sources:
    recordings, faults = listed_recordings(data, commands=reading.commands)
    rows = read_table(data / "text") if not reading.transcribed_later or (data / "text").exists() else {}
    warn_of_unrecorded(data)
    sources = Sources(failures={file_stem(key): cause for key, cause in faults.items()})
    for each in recordings:
        name = file_stem(each.id)
        if each.id in rows or reading.transcribed_later:
            written = rows[each.id].value if each.id in rows else ""
            text = " ".join(word for word in written.split() if word not in (START, END))
            sources.recordings.append(replace(each, id=name))
            sources.documents[name] = Document.of([Turn(text)])
        else:
            sources.failures[name] = f"{data / 'text'}: has no line for {each.id!r}"
    return sources
