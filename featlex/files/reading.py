"""Reading text as people save it."""

from __future__ import annotations

import gzip
import logging
import re
import unicodedata
import zlib
from collections.abc import Iterator
from pathlib import Path

import chardet

from featlex.errors import FeatlexError
from featlex.files.inputs import note_input

log = logging.getLogger(__name__)

_BINARIES = {
    b"mmap lm http://kheafield": "KenLM's binary language model: give the ARPA file that it was built from",
    b"Trie Language Model": "Sphinx's binary language model: convert it to ARPA with sphinx_lm_convert",
    b"Darpa Trigram LM": "Sphinx's binary language model: convert it to ARPA with sphinx_lm_convert",
    b"SRILM_BINARY_NGRAM": "SRILM's binary language model: convert it to ARPA with `ngram -write-lm`",
    b"\xd6\xfd\xb2\x7e": "an OpenFst file: give the dictionary or the ARPA file that it was built from",
    b" \0B\x04": "a binary archive of Kaldi's: let Kaldi write it as text, with `ark,t:`",
    b"PK\x03\x04": "a zip archive, or a file of Excel's or Word's: unpack it, or save it as CSV or plain text",
    b"\xd0\xcf\x11\xe0": "a file of Excel's or Word's: save it as CSV or plain text",
}
"""What a file that is not text may have near its start, and what it then is."""
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f]")
_BLANKED = bytes.maketrans(b"\x01\x02\x03\x04\x15\x1a", b"      ")
"""CHAT and DOS put these in text, which chardet would then take for binary."""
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
    for sign, name in _BINARIES.items():
        if sign in data[:40]:
            raise FeatlexError(f"is {name}", path)
    # A mark inside the text is left by joining files; Ctrl-Z ends files from DOS tools.
    text = _decode(data, path).replace("\ufeff", "").rstrip("\x1a").replace("\r\r\n", "\n")
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if control := next((each for each in _CONTROL.finditer(text) if each[0] not in allowed), None):
        line = text.count("\n", 0, control.start()) + 1
        raise FeatlexError(f"is not text: it holds the byte {ord(control[0]):#04x}", path, line)
    if fenced := "```" in text[:100] and _FENCES.match(text):
        text = fenced[1] + fenced[2]
    return unicodedata.normalize("NFC", text)


def _decode(data: bytes, path: Path) -> str:
    era = chardet.EncodingEra.MODERN_WEB
    found = chardet.detect(data.translate(_BLANKED), encoding_era=era, max_bytes=len(data) + 1, prefer_superset=True)
    if found["encoding"] is None:
        raise FeatlexError("is not text", path, data.partition(b"\0")[0].count(b"\n") + 1)
    encoding = found["encoding"].upper()
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        raise FeatlexError(f"is not {encoding} text", path, data.count(b"\n", 0, error.start) + 1) from None
    if not data.isascii() and not encoding.startswith("UTF"):
        log.warning("%s: is not UTF-8, and is read as %s", path, encoding)
    return text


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
