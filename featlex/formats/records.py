"""The JSON files that commands leave beside their output. Each kind has its own format version."""

from __future__ import annotations

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from featlex.errors import FeatlexError, some
from featlex.files.reading import check_version, read_text
from featlex.files.writing import write_lines


class Kind(NamedTuple):
    file: str
    version: int
    needed: Mapping[str, type | tuple[type, ...]]
    """The entries that featlex reads back, and their types."""


_NUMBER = (int, float)

SUMMARY = Kind("summary.json", 1, {})
FEATURES = Kind("features.json", 1, {"front_end": dict, "recordings": str, "digest": str})
TRAINING = Kind("train.json", 1, {"iterations": list})
DECODING = Kind("decode.json", 1, {"engine": str, "states": int, "lm_weight": _NUMBER, "word_penalty": _NUMBER})
PROTOCOL = Kind("protocol.json", 1, {"name": str, "note": str, "phone_folding": str, "counts": str})
ACCURACY = Kind("accuracy.json", 1, {})
ALIGNMENT = Kind("NAME.json", 1, {})
RESULTS = Kind("results.json", 1, {})


def record_text(kind: Kind, content: Mapping[str, Any]) -> str:
    return json.dumps({"version": kind.version, **content}, indent=2, ensure_ascii=False)


def write_record(folder: Path, kind: Kind, content: Mapping[str, Any]) -> None:
    write_lines(folder / kind.file, [record_text(kind, content)])


def parse_json(text: str, path: Path, line: int | None = None) -> Any:
    """`line` is that of the text, if it is only one of its file's."""
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        raise FeatlexError(f"is not JSON: {error.msg}", path, line or error.lineno) from None
    except (RecursionError, ValueError):
        raise FeatlexError("is JSON with absurd nesting or numbers", path, line) from None


def read_record(folder: Path, kind: Kind) -> dict[str, Any]:
    path = folder / kind.file
    content = parse_json(read_text(path), path)
    check_version(content.get("version") if isinstance(content, dict) else None, kind.version, path)
    if wrong := [key for key, types in kind.needed.items() if not isinstance(content.get(key), types)]:
        raise FeatlexError(f"has no sound value for {some(wrong)}", path)
    return dict(content)
