"""Reading text as people save it."""

from __future__ import annotations

import codecs
import gzip
import logging
import re
import unicodedata
import zlib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from featlex.errors import FeatlexError
from featlex.files.inputs import note_input

log = logging.getLogger(__name__)

# UTF-32's little-endian mark starts with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f]")
_FENCES = re.compile(r"\A(\s*)```[\w-]* *(\n.*\n)```\s*\Z", re.DOTALL)
"""Text that was copied from a chat or a README may still be inside them."""


def read_bytes(path: Path) -> bytes:
    """A file's contents, gzipped or not."""
    note_input(path)
    try:
        data = path.read_bytes()
        return gzip.decompress(data) if data.startswith(b"\x1f\x8b") else data
    except (OSError, EOFError, zlib.error) as error:
        raise FeatlexError(f"cannot be read: {reason(error)}", path) from None


def read_text(path: Path, allowed: str = "") -> str:
    """A text file's contents, gzipped or not, in composed Unicode and with plain line ends.

    `allowed` are control characters that its format uses.
    """
    data = read_bytes(path)
    # A mark inside the text is left by joining files; Ctrl-Z ends files from DOS tools.
    text = _decode(data, path).replace("\ufeff", "").rstrip("\x1a").replace("\r\r\n", "\n")
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if control := next((each for each in _CONTROL.finditer(text) if each[0] not in allowed), None):
        line = text.count("\n", 0, control.start()) + 1
        raise FeatlexError(f"is not text (it holds the byte {ord(control[0]):#04x}); save it as UTF-8", path, line)
    if fenced := "```" in text[:100] and _FENCES.match(text):
        text = fenced[1] + fenced[2]
    return unicodedata.normalize("NFC", text)


def _decode(data: bytes, path: Path) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None) or _unmarked(data)
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        first = data.count(b"\n", 0, error.start) + 1
    if encoding != "utf-8" or b"\0" in data:
        raise FeatlexError(f"is not valid {encoding.upper()} text; save it as UTF-8", path, first)
    # Line by line, since people add their own UTF-8 to a Latin-1 file such as CMUdict 0.7b.
    text = "\n".join(_decode_line(line, path, number) for number, line in enumerate(data.split(b"\n"), 1))
    log.warning("%s:%d: not UTF-8, so this line and any like it are read as Windows-1252 (Latin-1)", path, first)
    return text


def _unmarked(data: bytes) -> str:
    """Text in the Latin alphabet has a zero in every other byte of its UTF-16."""
    even = data[:1000:2]
    odd = data[1:1000:2]
    for high, low, name in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if 2 * high.count(0) > len(high) and 0 not in low:
            return name
    return "utf-8"


def _decode_line(line: bytes, path: Path, number: int) -> str:
    with suppress(UnicodeDecodeError):
        return line.decode()
    # Valid multi-byte sequences beside the bad byte mean damaged UTF-8, which Windows-1252 would garble.
    if line.decode(errors="ignore").isascii():
        with suppress(UnicodeDecodeError):
            return line.decode("cp1252")
    raise FeatlexError("is not valid UTF-8 text; save it as UTF-8", path, number)


def numbered_lines(text: str, blanks: str | None = None) -> Iterator[tuple[int, str]]:
    """The lines that are not blank, with their numbers. They are stripped of `blanks`, or of any white space."""
    for number, line in enumerate(text.split("\n"), 1):
        if (stripped := line.strip(blanks)) and not stripped.isspace():
            yield number, stripped


def reason(error: Exception) -> str:
    """An error's cause, without the path that the caller will name."""
    return str(getattr(error, "strerror", None) or error)


def check_version(found: object, newest: int, path: Path | str, line: int | None = None) -> None:
    if not isinstance(found, int) or found < 1:
        raise FeatlexError("has no format version that featlex knows", path, line)
    if found > newest:
        raise FeatlexError(f"has format version {found}, and this featlex reads up to {newest}: upgrade it", path, line)
