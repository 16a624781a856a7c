"""Carnegie Mellon University's AN4: etc/ lists the files and transcripts, and wav/ holds the audio."""

from __future__ import annotations

import re
from pathlib import Path, PurePosixPath

from featlex.audio.decoding import SUFFIXES, raw_to_wav
from featlex.corpus.common import Corpus, find_audio, first_file, hold_out
from featlex.errors import FeatlexError
from featlex.files.reading import numbered_lines, read_text
from featlex.formats.kaldi.data import Utterance

_LINE = re.compile(r"(.*)\(([^()\s]+)\)")
_FILLERS = ("<s>", "</s>", "<sil>")
_SAMPLE_RATE = 16000


def read(source: Path, scratch: Path) -> Corpus:
    """AN4 has no dev set, so one training speaker in eight is held out. Headerless audio is copied to `scratch`."""
    root = source / "an4" if (source / "an4" / "etc").is_dir() else source
    if not (root / "etc" / "an4_train.fileids").is_file():
        raise FeatlexError("is not AN4: it has no etc/an4_train.fileids", source)
    train, dev = hold_out(_part(root, "train", scratch), 8, source)
    return Corpus(train, dev, _part(root, "test", scratch), first_file(root / "etc", "an4.dic"))


def _part(root: Path, name: str, scratch: Path) -> list[Utterance]:
    transcription, fileids = (root / "etc" / f"an4_{name}.{kind}" for kind in ("transcription", "fileids"))
    transcripts = {}
    for number, line in numbered_lines(read_text(transcription)):
        if not (match := _LINE.fullmatch(line)):
            raise FeatlexError("expected words, then the utterance's name in parentheses", transcription, number)
        transcripts[match[2].lower()] = tuple(word for word in match[1].split() if word.lower() not in _FILLERS)
    utterances = []
    for number, line in numbered_lines(read_text(fileids)):
        path = PurePosixPath(line.replace("\\", "/"))
        if path.name.lower() not in transcripts:
            raise FeatlexError(f"{path.name!r} has no transcript in {transcription.name}", fileids, number)
        audio = find_audio(root / "wav" / path.parent, path.name, (*SUFFIXES, ".raw"), fileids, number)
        key = f"{path.parent.name}-{path.name}"
        if audio.suffix.lower() == ".raw":
            raw_to_wav(audio, audio := scratch / f"{key}.wav", _SAMPLE_RATE)
        utterances.append(Utterance(key, path.parent.name, audio, transcripts[path.name.lower()]))
    return utterances
