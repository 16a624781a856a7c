"""What there is to align: a folder of audio and transcripts, a Kaldi data directory, or one file."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from pathlib import Path

from featlex.errors import FeatlexError
from featlex.formats import audio
from featlex.formats.arpa import END, START
from featlex.formats.files import numbered_lines, read_text
from featlex.formats.htk.labels import file_stem
from featlex.formats.kaldi.recordings import Recording, listed_recordings
from featlex.formats.kaldi.tables import read_table
from featlex.jobs.stages import sightings

_TRANSCRIPTS = ".lab", ".txt"
_TIMED = re.compile(r"(\d+)\s+(\d+)\s+(.+)")


@dataclass
class Sources:
    """A recording's id is the path of its outputs, less their suffix."""

    recordings: list[Recording] = field(default_factory=list)
    texts: dict[str, str] = field(default_factory=dict)
    failures: dict[str, str] = field(default_factory=dict)
    """The cause for each recording that cannot be aligned."""

    def add(self, name: str, speaker: str, path: Path, text: str) -> None:
        self.recordings.append(Recording(name, speaker, path, str(path)))
        self.texts[name] = text


def read_sources(path: Path, text: str | None = None, *, commands: bool = False, transcribed: bool = True) -> Sources:
    """Unless they must be `transcribed`, audio files without a transcript have an empty one."""
    if not path.is_dir():
        beside = [each for each in path.parent.iterdir() if each.stem == path.stem]
        sources = Sources()
        sources.add(path.stem, path.stem, path, _transcript(path, beside, transcribed) if text is None else text)
        return sources
    if text is not None:
        raise FeatlexError("is a folder, and --text is for one recording", path)
    return _data_directory(path, commands) if (path / "wav.scp").exists() else _folder(path, transcribed)


def files_by_name(root: Path) -> dict[Path, list[Path]]:
    """The files below a folder, grouped by their relative path less its suffix. Hidden ones are left out."""
    named: dict[Path, list[Path]] = {}
    for file, _, _ in sightings(root):
        relative = Path(file).relative_to(root.absolute())
        if not any(part.startswith((".", "__MACOSX")) for part in relative.parts):
            named.setdefault(relative.with_suffix(""), []).append(root / relative)
    return named


def audio_among(files: list[Path]) -> Path | None:
    """Of several copies of a recording, the one that has lost least."""
    copies = [each for each in files if each.suffix.lower() in audio.ANY_SUFFIXES]
    return min(copies, key=lambda each: audio.ANY_SUFFIXES.index(each.suffix.lower()), default=None)


def no_recordings(root: Path) -> FeatlexError:
    return FeatlexError(f"has no wav.scp, and no recording that ends in {', '.join(audio.ANY_SUFFIXES)}", root)


def _folder(root: Path, transcribed: bool) -> Sources:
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
            sources.add(name, stem.parent.as_posix(), recording, _transcript(recording, files, transcribed))
        except FeatlexError as error:
            sources.failures[name] = str(error)
    if not sources.recordings and not sources.failures:
        raise no_recordings(root)
    return sources


def _transcript(recording: Path, beside: list[Path], needed: bool) -> str:
    path = next((each for suffix in _TRANSCRIPTS for each in beside if each.suffix.lower() == suffix), None)
    if path is None and not needed:
        return ""
    if path is None:
        raise FeatlexError(f"has no transcript: put {recording.stem}.lab or .txt beside it, or give --text", recording)
    return read_transcript(path)


def read_transcript(path: Path) -> str:
    """The times that HTK's and TIMIT's files put before each line are no part of it."""
    lines = [line for _, line in numbered_lines(read_text(path))]
    timed = [match for line in lines if (match := _TIMED.fullmatch(line)) and len(match[2]) > 3]
    if lines and len(timed) == len(lines) and (len(lines) > 1 or timed[0][1] == "0"):
        lines = [match[3] for match in timed if match[3] not in ("sil", "sp")]
    return "\n".join(lines)


def _data_directory(data: Path, commands: bool) -> Sources:
    recordings, faults = listed_recordings(data, commands=commands)
    rows = read_table(data / "text")
    sources = Sources(failures={file_stem(key): cause for key, cause in faults.items()})
    for each in recordings:
        name = file_stem(each.id)
        if each.id in rows:
            sources.recordings.append(Recording(name, each.speaker, each.audio, each.place, each.span))
            sources.texts[name] = " ".join(word for word in rows[each.id].value.split() if word not in (START, END))
        else:
            sources.failures[name] = f"{data / 'text'}: has no line for {each.id!r}"
    return sources
