"""The tokens of an HMM definition file, in which text and binary may alternate."""

from __future__ import annotations

import codecs
import re
from pathlib import Path

import numpy as np

from featlex.arrays import Floats
from featlex.errors import FeatlexError
from featlex.files.reading import read_bytes, read_text
from featlex.formats.htk.names import FIELD, unescaped

END = "the end of the file"

_NUMBERED = """BEGINHMM USE ENDHMM NUMMIXES NUMSTATES STREAMINFO VECSIZE NULLD POISSOND GAMMAD RELD GEND DIAGC FULLC
    XFORMC STATE TMIX MIXTURE STREAM SWEIGHTS MEAN VARIANCE INVCOVAR XFORM GCONST DURATION INVDIAGC TRANSP DPROB LLTC
    LLTCOVAR PROJSIZE"""
_BINARY_TAGS = dict(enumerate(_NUMBERED.split())) | {110: "RCLASS", 119: "HMMSETID"}
_TOKEN = re.compile(rb"\s*(?:<([\w ]{1,40})>|(~[A-Za-z])|:(.)|\Z)", re.DOTALL)
_NAME = re.compile(rb'\s*("(?:\\.|[^"\\\n])*"|[^\s<~]+)')
_NUMBERS = re.compile(rb"[^<~]*")


class Scanner:
    """`token` is the current one: a tag such as `<MEAN>`, a macro's mark such as `~s`, or END."""

    def __init__(self, path: Path) -> None:
        data = read_bytes(path)
        marked = data.startswith((codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        self._path = path
        self._data = read_text(path).encode() if marked else data
        self._start = 0
        self._at = 0
        self._binary = self._any_binary = False
        self._fields: list[bytes] | None = None
        self.token = END
        self.advance()

    def error(self, cause: str) -> FeatlexError:
        if self._any_binary:
            return FeatlexError(f"{cause} (at byte {self._start})", self._path)
        return FeatlexError(cause, self._path, self._data.count(b"\n", 0, self._start) + 1)

    def advance(self) -> None:
        if self._fields:
            raise self.error(f"{self.token} is followed by {len(self._fields)} numbers too many")
        if not (match := _TOKEN.match(self._data, self._at)):
            rest = self._data[self._at : self._at + 200]
            self._start = self._at + len(rest) - len(rest.lstrip())
            raise self.error(f"expected a tag or macro of an HTK model, not {rest.strip()[:20].decode('latin-1')!r}")
        tag, macro, code = match.groups()
        self._start = match.start(match.lastindex or 0)
        self._at = match.end()
        self._fields = None
        self._binary = code is not None
        self._any_binary |= self._binary
        if self._binary:
            self.token = f"<{_BINARY_TAGS.get(code[0], code[0])}>"
        else:
            self.token = f"<{tag.decode().upper()}>" if tag else macro.decode().lower() if macro else END

    def expect(self, token: str) -> None:
        if self.token != token:
            raise self.error(f"expected {token}, not {self.token}")

    def name(self) -> str:
        match = _NAME.match(self._data, self._at)
        if not match or not (field := FIELD.match(match[1].decode(errors="replace"))):
            raise self.error(f"expected a name after {self.token}")
        self._at = match.end()
        return unescaped(field)

    def integer(self) -> int:
        """Every one that a definition has is a count or an index."""
        value = float(self._numbers(1, ">i2")[0])
        if not value.is_integer() or not 0 <= value < 1 << 15:
            raise self.error(f"expected a count after {self.token}, not {value:g}")
        return int(value)

    def floats(self, count: int) -> Floats:
        return self._numbers(count, ">f4")

    def _numbers(self, count: int, binary_type: str) -> Floats:
        try:
            if self._binary:
                with np.errstate(invalid="ignore"):
                    values = np.frombuffer(self._data, binary_type, count, self._at).astype(np.float64)
                self._at += count * np.dtype(binary_type).itemsize
            else:
                if self._fields is None:
                    match = _NUMBERS.match(self._data, self._at)
                    assert match
                    self._fields = match[0].split()
                    self._at = match.end()
                values = np.array([float(each) for each in self._fields[:count]])
                self._fields = self._fields[count:]
        except ValueError:
            values = np.zeros(0)
        if len(values) != count or not (np.abs(values) < 1e15).all():
            raise self.error(
                f"expected {count} numbers after {self.token}" if count > 1 else f"expected a number after {self.token}"
            )
        return values
