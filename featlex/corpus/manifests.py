"""Corpora that a file lists: lhotse's manifests, and any table or JSON that names audio files and their text."""

from __future__ import annotations

import os
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from featlex.audio.decoding import ANY_SUFFIXES, Span, header_of
from featlex.audio.recordings import Command, Recording
from featlex.errors import FeatlexError, some
from featlex.files.reading import read_text
from featlex.formats import listings

_SUFFIXES = ".tsv", ".csv", ".json", ".jsonl"
_LHOTSE = re.compile(r'"(recording_id|supervisions|sources|tracks)"\s*:')
_AUDIO_FOLDERS = "clips", "", "wavs", "audios", "audio", "wav"
"""Where clips may be, beside their table."""
_RATE = 16000
_SLACK = 0.05
"""In seconds."""


class Listed(NamedTuple):
    """An utterance with its transcript, or with what is wrong with it."""

    name: str
    recording: Recording | None
    text: str


def is_manifest(path: Path) -> bool:
    return Path(path.name.lower().removesuffix(".gz")).suffix in _SUFFIXES


def lists_audio(path: Path) -> bool:
    """Whether a file with a manifest's suffix is one."""
    if is_lhotses(text := read_text(path)):
        return True
    sheet = listings.parse_listing(text, path)
    if "audio" in sheet.columns and not sheet.header:
        return any(_audio_file(each, path) for each in listings.listed(sheet, path))
    return "audio" in sheet.columns


def is_lhotses(text: str) -> bool:
    return bool(_LHOTSE.search(text)) and '"audio_filepath"' not in text


def manifests_in(folder: Path) -> list[Path]:
    """Common Voice's validated clips, a metadata.csv, or else lhotse's cuts or its supervisions."""
    tables = [folder / name for name in ("validated.tsv", "train.tsv") if (folder / "clips").is_dir()]
    found = [[each] for each in (*tables, folder / "metadata.csv") if each.is_file()]
    found.append(sorted(folder.glob("ss-corpus-*.tsv")))
    found += [sorted(folder.glob(f"*{kind}*.json*")) for kind in ("cuts", "supervisions")]
    return next(filter(None, ([each for each in paths if is_manifest(each)] for paths in found)), [])


def read_manifest(path: Path, *, commands: bool) -> Iterator[Listed]:
    text = read_text(path)
    if not is_lhotses(text):
        return _table(text, path)
    if "recordings" in path.name:
        path = path.with_name(path.name.replace("recordings", "supervisions"))
    return _lhotse(path, commands)


def _table(text: str, path: Path) -> Iterator[Listed]:
    sheet = listings.parse_listing(text, path, listings.REFERENCE_COLUMNS)
    if not {"audio", "text"} <= sheet.columns.keys():
        found = f", and has {some(sheet.header.cells)}" if sheet.header else ""
        raise FeatlexError(f"lists no corpus: it needs fields such as `path` and `text`{found}", path, 1)
    rows = listings.listed(sheet, path)
    uses = Counter(row.audio for row in rows)
    for row in rows:
        place = f"{path}:{row.line}"
        clip = Path(row.clip).stem if Path(row.clip).suffix.lower() in ANY_SUFFIXES else row.clip
        name = row.name if uses[row.audio] > 1 and row.name else clip
        if not clip or not (file := _audio_file(row, path)):
            yield Listed(name or place, None, f"{place}: the audio file {row.audio!r} does not exist")
        elif row.start is not None and row.end is not None and row.end <= row.start:
            yield Listed(name, None, f"{place}: should end after it starts")
        else:
            span = _span(row, file, is_shared=uses[row.audio] > 1)
            yield Listed(name, Recording(name, row.speaker or clip, file, place, span, clip if span else ""), row.text)


def _audio_file(row: listings.Listed, table: Path) -> Path | None:
    """People convert the clips, and leave the table as it was."""
    given = Path(row.audio)
    forms = [given, *(given.parent / f"{row.clip}{suffix}" for suffix in (".wav", ".flac", ".mp3"))]
    folders = [*(table.parent / name for name in _AUDIO_FOLDERS), Path()]
    return _first(folder / form for form in forms for folder in folders)


def _span(row: listings.Listed, file: Path, *, is_shared: bool) -> Span | None:
    """A file that is just as long as its one row was cut at those times already."""
    if row.start is None:
        return None
    header = header_of(file, _RATE, any_length=True) if row.end and not is_shared else None
    if header and row.end and abs(header.seconds - (row.end - row.start)) < _SLACK:
        return None
    return Span(row.start, row.end)


def _first(files: Iterable[Path]) -> Path | None:
    return next((each.absolute() for each in files if os.path.isfile(each)), None)  # noqa: PTH113


def _lhotse(path: Path, commands: bool) -> Iterator[Listed]:
    """A cut holds its recording and its supervisions, whose times count from its own start."""
    recordings = None
    for line, item in listings.json_items(read_text(path), path):
        place = f"{path}:{line}"
        try:
            if "recording_id" in item:
                recordings = recordings or _recordings_beside(path)
                item = {"start": 0, "recording": recordings[item["recording_id"]], "supervisions": [item]}
            if "recording" not in item:
                yield Listed(str(item["id"]), None, f"{place}: is a mixed or padded cut, or has only features")
                continue
            bare = {"id": item.get("id"), "start": 0, "duration": item.get("duration"), "channel": item.get("channel")}
            supervisions = item["supervisions"] or [bare]
            yield from (
                _supervised(item["recording"], item["start"], each, path, place, commands) for each in supervisions
            )
        except (LookupError, TypeError, ValueError, AttributeError, OverflowError) as error:
            raise FeatlexError(f"is not one of lhotse's cuts or supervisions ({error!r})", path, line) from None


def _recordings_beside(supervisions: Path) -> dict[str, Any]:
    path = supervisions.with_name(supervisions.name.replace("supervisions", "recordings"))
    if path == supervisions or not path.is_file():
        raise FeatlexError(
            "needs its recordings beside it, in a file whose name has `recordings` for `supervisions`", supervisions
        )
    return {item["id"]: item for _, item in listings.json_items(read_text(path), path)}


def _supervised(
    recording: Mapping[str, Any], offset: float, supervision: Mapping[str, Any], path: Path, place: str, commands: bool
) -> Listed:
    name = str(supervision["id"])
    wanted = supervision.get("channel") or 0
    channels = wanted if isinstance(wanted, list) else [wanted]
    source = next((each for each in recording["sources"] if channels[0] in each["channels"]), recording["sources"][0])
    audio: Path | Command | None = _first([Path(source["source"]), path.parent / source["source"]])
    if source["type"] == "command":
        audio = Command(source["source"], Path.cwd()) if commands else None
    if any(each.get("name") in ("Speed", "Tempo") for each in recording.get("transforms") or ()):
        return Listed(name, None, f"{place}: its speed is perturbed, which featlex does for itself")
    if audio is None:
        cause = (
            "is a command, which only --allow-commands lets run" if source["type"] == "command" else "is no file here"
        )
        return Listed(name, None, f"{place}: its audio, {str(source['source'])[:200]!r}, {cause}")
    start = float(offset) + float(supervision["start"])
    span = Span(max(start, 0.0), start + float(supervision["duration"]))
    if not span.start < (span.end or 0) < float("inf"):
        return Listed(name, None, f"{place}: has no length")
    span = span._replace(channel=source["channels"].index(channels[0]) if len(channels) == 1 else None)
    speaker = str(supervision.get("speaker") or recording["id"])
    text = str(supervision.get("text") or "")
    return Listed(name, Recording(name, speaker, audio, place, span, str(recording["id"])), text)
