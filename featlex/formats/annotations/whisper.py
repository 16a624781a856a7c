"""The JSON of Whisper, WhisperX, whisper.cpp and Hugging Face's pipeline."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from featlex.errors import FeatlexError
from featlex.formats.annotations.turns import Document, Turn, timed
from featlex.formats.records import parse_json

_LISTS = "segments", "chunks", "transcription"


def parse_whisper(text: str, path: Path) -> Document:
    content = parse_json(text, path)
    if isinstance(content, dict):
        whole = [{"text": content["text"]}] if "text" in content else None
        content = next((content[key] for key in _LISTS if isinstance(content.get(key), list)), whole)
    if not isinstance(content, list):
        raise FeatlexError("is not Whisper's JSON: it has no list of segments", path)
    turns = []
    for number, segment in enumerate(content, 1):
        try:
            turns.append(_turn(segment, path))
        except (LookupError, TypeError, ValueError, AttributeError, OverflowError):
            raise FeatlexError(f"segment {number} should have a text, a start and an end", path) from None
    return Document.of(turns, loose=True)


def _turn(segment: dict[str, Any], path: Path) -> Turn:
    text = segment["text"].strip()
    speaker = "" if segment.get("speaker") is None else str(segment["speaker"])
    start, end = segment.get("timestamp") or (segment.get("start"), segment.get("end"))
    if "offsets" in segment:
        start, end = (segment["offsets"][key] / 1000 for key in ("from", "to"))
    return Turn(text, speaker) if start is None or end is None else timed(text, speaker, float(start), float(end), path)
