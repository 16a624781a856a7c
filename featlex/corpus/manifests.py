"""Corpora that a file lists: lhotse's manifests, and Common Voice's tables or any like them."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from featlex.errors import FeatlexError
from featlex.files.reading import numbered_lines, read_text
from featlex.formats.audio import ANY_SUFFIXES, Span
from featlex.formats.kaldi.recordings import Command, Recording
from featlex.formats.records import parse_json
from featlex.formats.sheets import parse_sheet
from featlex.formats.transcripts import AUDIO_COLUMNS, SPEAKER_COLUMNS, TEXT_COLUMNS

_TABLES = ".tsv", ".csv"
_JSON = ".json", ".jsonl"
_ROLES = {
    "audio": AUDIO_COLUMNS,
    "text": TEXT_COLUMNS,
    "speaker": SPEAKER_COLUMNS,
}


class Listed(NamedTuple):
    """An utterance with its transcript, or with what is wrong with it."""

    name: str
    recording: Recording | None
    text: str


def is_manifest(path: Path) -> bool:
    return _suffix(path) in (*_TABLES, *_JSON)


def _suffix(path: Path) -> str:
    """In lower case, and before any .gz."""
    return Path(path.name.lower().removesuffix(".gz")).suffix


def lists_audio(path: Path) -> bool:
    """Whether a file with a manifest's suffix is one."""
    if {*_JSON} & set(map(str.lower, path.suffixes)):
        return True
    return parse_sheet(read_text(path)[:10_000], _ROLES, ["audio", "text"], path).header is not None


def manifests_in(folder: Path) -> list[Path]:
    """Common Voice's validated clips, or else lhotse's cuts, or else its supervisions."""
    tables = [folder / name for name in ("validated.tsv", "train.tsv") if (folder / "clips").is_dir()]
    found = [[each] for each in (*tables, folder / "metadata.csv") if each.is_file()]
    found += [sorted(folder.glob(f"*{kind}*.json*")) for kind in ("cuts", "supervisions")]
    return next(filter(None, ([each for each in paths if is_manifest(each)] for paths in found)), [])


def read_manifest(path: Path, *, commands: bool) -> Iterator[Listed]:
    if _suffix(path) in _TABLES:
        return _table(path)
    if "recordings" in path.name:
        path = path.with_name(path.name.replace("recordings", "supervisions"))
    return _lhotse(path, commands)


def _table(path: Path) -> Iterator[Listed]:
    sheet = parse_sheet(read_text(path), _ROLES, ["audio", "text"], path)
    if not sheet.header:
        raise FeatlexError("lists no corpus: its header should name columns such as `path` and `sentence`", path, 1)
    for row in sheet.rows:
        given = Path(sheet.cell(row, "audio"))
        place = f"{path}:{row.line}"
        name = given.stem if given.suffix.lower() in ANY_SUFFIXES else given.name
        # People convert the clips, and leave the table as it was.
        forms = [given, *(given.parent / f"{name}{suffix}" for suffix in (".wav", ".flac", ".mp3"))]
        file = _first([folder / form for form in forms for folder in (path.parent / "clips", path.parent, Path())])
        if file and name:
            yield Listed(
                name, Recording(name, sheet.cell(row, "speaker") or name, file, place), sheet.cell(row, "text")
            )
        else:
            yield Listed(name or place, None, f"{place}: the audio file {str(given)!r} does not exist")


def _first(files: list[Path]) -> Path | None:
    return next((each.absolute() for each in files if os.path.isfile(each)), None)  # noqa: PTH113


def _items(path: Path) -> list[tuple[int, Any]]:
    text = read_text(path)
    if text.lstrip().startswith("["):
        return [(1, item) for item in parse_json(text, path)]
    return [(number, parse_json(line, path, number)) for number, line in numbered_lines(text)]


def _lhotse(path: Path, commands: bool) -> Iterator[Listed]:
    """A cut holds its recording and its supervisions, whose times count from its own start."""
    recordings = None
    for line, item in _items(path):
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
    return {item["id"]: item for _, item in _items(path)}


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
