"""Files that list utterances in named fields: tables, JSON manifests, and recognisers' files of results.

Each is turned into a `Sheet`, so that scoring, language models and corpora know the same columns.
"""

from __future__ import annotations

import ast
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

from featlex.errors import FeatlexError
from featlex.files.reading import numbered_lines
from featlex.formats.records import parse_json
from featlex.formats.sheets import TAB, Row, Sheet, as_number, columns_of, parse_sheet
from featlex.formats.signatures import JSON, signature_of

ID_COLUMNS = "id", "uttid", "utteranceid", "utt", "key", "segmentid"
AUDIO_COLUMNS = (
    *("path", "file", "filename", "filepath", "audiofilepath", "audiopath", "audiofile", "wavfilename", "wavpath"),
    *("audio", "wav"),
)
NAME_COLUMNS = *ID_COLUMNS, "segment", "recording", "name", "utterance"
PHONE_COLUMNS = "phones", "phn", "phonemes"
TEXT_COLUMNS = (
    *("text", "transcript", "transcription", "sentence", "words", "wrd", "normalizedtext", "txt"),
    *(*PHONE_COLUMNS, "utterance"),
)
SPEAKER_COLUMNS = "speaker", "speakerid", "spk", "spkid", "clientid"
REFERENCE_COLUMNS = "reference", "ref", "truth", "groundtruth", "target", "tgttext", *TEXT_COLUMNS
HYPOTHESIS_COLUMNS = "hypothesis", "hyp", "prediction", "predtext", "predicted", "pred", "output", *TEXT_COLUMNS

_ROLES = {
    "audio": AUDIO_COLUMNS,
    "name": NAME_COLUMNS,
    "speaker": SPEAKER_COLUMNS,
    "start": ("start", "starttime", "begin", "begintime", "startms", "onset", "offset"),
    "end": ("end", "endtime", "stop", "endms", "offset"),
    "duration": ("duration",),
}
_ANY_ROLE = {**_ROLES, "text": (*REFERENCE_COLUMNS, *HYPOTHESIS_COLUMNS)}
_AUDIO_SUFFIX = re.compile(r"(?i)\.(wav|flac|mp3|m4a|ogg|opus|sph)$")
_DATA_ROOT = re.compile(r"^(\{\w+\}|\$\w+)/")
"""SpeechBrain's stand-in for the corpus's folder."""
_RECOGS = re.compile(r"(\S+):\s+(\w+)=(.*)")
"""A line of icefall's recogs."""
_PER_UTT = re.compile(r"(\S+) +(ref|hyp|op|#csid)\b(.*)")
"""A line of Kaldi's wer_details/per_utt."""
_PER_SECOND = 1, 100, 1000, 8000, 16000, 22050, 24000, 32000, 44100, 48000
"""Times may count seconds, frames, milliseconds or samples."""

_Records = list[tuple[int, Mapping[str, Any]]]
"""Each has the number of its line, and its fields by name."""


class Listed(NamedTuple):
    """An utterance. What its file does not give is empty."""

    line: int
    name: str
    text: str
    audio: str
    speaker: str
    start: float | None
    end: float | None

    @property
    def clip(self) -> str:
        """The audio file's name, without its folder and suffix."""
        return audio_stem(self.audio)


def audio_stem(name: str) -> str:
    return _AUDIO_SUFFIX.sub("", PurePosixPath(name.replace("\\", "/")).name)


def parse_listing(text: str, path: Path, texts: Sequence[str] = TEXT_COLUMNS) -> Sheet:
    """`texts` are the names that the column of transcripts may have. Without one, the sheet's `columns` lack "text"."""
    roles = {"text": texts, **_ROLES}
    if records := _json_records(text, path) if signature_of(text, JSON) else _result_records(text, path):
        names = list(dict.fromkeys(name for _, fields in records for name in fields))
        cells = [(line, [_cell(fields.get(name)) for name in names]) for line, fields in records]
        rows = [Row(line, own, TAB.join(own)) for line, own in cells if any(own)]
        return Sheet(TAB, rows, Row(1, names, ""), columns_of(names, roles))
    sheet = parse_sheet(text, roles, ["text"], path)
    if sheet.header or not sheet.rows:
        return sheet
    first, *rest = sheet.rows
    if len(columns := columns_of(first.cells, roles)) > 1:
        return Sheet(sheet.delimiter, rest, first, columns)
    if sheet.delimiter == "|" and (width := max(len(row.cells) for row in sheet.rows)) > 1:
        # LJSpeech has `name|text|normalised text`, and its imitators may add a speaker before or after the text.
        sizes = [sum(len(cell) for row in sheet.rows for cell in row.cells[n : n + 1]) for n in range(width)]
        last = max(n for n in range(1, width) if 2 * sizes[n] > max(sizes[1:]))
        return sheet._replace(columns={"audio": 0, "text": last})
    return sheet


def listed(sheet: Sheet, path: Path) -> list[Listed]:
    """A row with no id is named for its audio, and its start if it shares that; or else by its place, from 1."""
    found = []
    for row in sheet.rows:
        audio = _DATA_ROOT.sub("", sheet.cell(row, "audio"))
        times = _times(sheet, row, path) if audio else (None, None)
        name = sheet.cell(row, "name")
        found.append(Listed(row.line, name, sheet.cell(row, "text"), audio, sheet.cell(row, "speaker"), *times))
    if "name" in sheet.columns:
        return found
    if "audio" not in sheet.columns:
        return [each._replace(name=str(place)) for place, each in enumerate(found, 1)]
    uses = Counter(each.audio for each in found)
    are_distinct = len({each.clip for each in found}) == len(uses)
    named = []
    for each in found:
        name = each.clip if are_distinct else each.audio
        if uses[each.audio] > 1 and each.start is not None:
            name += f"-{round(1000 * each.start):08}"
        named.append(each._replace(name=name))
    return named


def _times(sheet: Sheet, row: Row, path: Path) -> tuple[float | None, float | None]:
    """The start and the end in seconds. A duration tells what they count, as in SpeechBrain's tables."""
    if not sheet.cell(row, "start"):
        return None, None
    start, end, duration = (_number(sheet.cell(row, role), path, row.line) for role in ("start", "end", "duration"))
    if not end:
        return start, start + duration if duration else None
    if duration:
        unit = min(_PER_SECOND, key=lambda rate: abs((end - start) / rate - duration))
    else:
        unit = 1000 if sheet.title("start").endswith("ms") else 1
    return start / unit, end / unit


def _number(cell: str, path: Path, line: int) -> float:
    """A number, or a time such as 1:02.5."""
    parts = as_number(cell or "0").split(":")
    if len(parts) > 3 or not all(re.fullmatch(r"\d{1,12}(\.\d*)?([eE][-+]?\d\d?)?|\.\d+", part) for part in parts):
        raise FeatlexError(f"expected a time in seconds, not {cell[:40]!r}", path, line)
    return float(sum(float(part) * 60**place for place, part in enumerate(reversed(parts))))


def _cell(value: object) -> str:
    parts = value if isinstance(value, list) else [value]
    return unicodedata.normalize("NFC", " ".join(str(each) for each in parts if each is not None).strip())


def json_items(text: str, path: Path) -> list[tuple[int, Any]]:
    """The values of JSON Lines, the items of a list, or else the file's one value; each with its line."""
    lines = list(numbered_lines(text))
    if lines and lines[0][1].startswith("{") and lines[0][1].endswith("}"):
        return [(number, parse_json(line, path, number)) for number, line in lines]
    whole = parse_json(text, path)
    return [(1, item) for item in (whole if isinstance(whole, list) else [whole])]


def _json_records(text: str, path: Path) -> _Records:
    items = json_items(text, path)
    if stray := next((line for line, item in items if not isinstance(item, dict)), None):
        raise FeatlexError("expected a JSON object for each utterance", path, stray)
    line, first = items[0]
    is_keyed = all(isinstance(value, dict) for value in first.values()) or not columns_of(list(first), _ANY_ROLE)
    if len(items) == 1 and is_keyed:
        items = [(line, {"id": key} | (own if isinstance(own, dict) else {"text": own})) for key, own in first.items()]
    return [(line, fields) for line, item in items for fields in _flattened(item)]


def _flattened(item: dict[str, Any]) -> Iterator[Mapping[str, Any]]:
    """A cut of lhotse's stands for its supervisions. The fields of an object that describes the audio are lifted."""
    tracks = [each["cut"] for each in _objects(item.get("tracks")) if isinstance(each.get("cut"), dict)]
    if "supervisions" in item or tracks:
        yield from (each for cut in tracks or [item] for each in _objects(cut.get("supervisions")))
        return
    nested = {name: value for name, value in item.items() if name in AUDIO_COLUMNS and isinstance(value, dict)}
    fields = {name: value for name, value in item.items() if name not in nested}
    yield {name: value for inner in nested.values() for name, value in inner.items()} | fields


def _objects(value: object) -> list[dict[str, Any]]:
    return [each for each in value if isinstance(each, dict)] if isinstance(value, list) else []


def _result_records(text: str, path: Path) -> _Records:
    """Empty unless the file starts as icefall's recogs or Kaldi's per_utt do."""
    if not re.match(r"\s*(\S+:\s+(ref|hyp)=\[|(\S+) +ref\b.*\n\3 +hyp\b)", text):
        return []
    records: dict[str, tuple[int, dict[str, Any]]] = {}
    for number, line in numbered_lines(text):
        if not (match := _RECOGS.fullmatch(line) or _PER_UTT.fullmatch(line)):
            raise FeatlexError("expected an utterance's name, then its `ref` or its `hyp`", path, number)
        name, side, words = match.groups()
        first, fields = records.setdefault(name, (number, {"id": name}))
        if side in fields:
            raise FeatlexError(f"the {side} of {name!r} is given twice, from line {first}", path, number)
        if match.re is _PER_UTT:
            fields[side] = [token for token in words.split() if token != "***"]
        elif side in ("ref", "hyp"):
            fields[side] = _python_list(words, path, number)
    return list(records.values())


def _python_list(text: str, path: Path, line: int) -> object:
    try:
        return ast.literal_eval(text)
    except (ValueError, SyntaxError, TypeError, MemoryError, RecursionError):
        raise FeatlexError("expected a list of quoted words", path, line) from None
