"""Parameter kinds, such as MFCC_0_D_A."""

from __future__ import annotations

from typing import NamedTuple

from featlex.errors import FeatlexError

BASES = (
    "WAVEFORM",
    "LPC",
    "LPREFC",
    "LPCEPSTRA",
    "LPDELCEP",
    "IREFC",
    "MFCC",
    "FBANK",
    "MELSPEC",
    "USER",
    "DISCRETE",
    "PLP",
)
COMPRESSED = 0x400
CHECKSUM = 0x1000
"""These two flags say how a file is stored, not what it holds."""
DELTAS = "DAT"

_FLAGS = {"E": 0x40, "0": 0x2000, "D": 0x100, "N": 0x80, "A": 0x200, "T": 0x8000, "Z": 0x800}
_BASE_BITS = 0x3F
_CODEBOOK = 0x4000
_NOT_VECTORS = ("WAVEFORM", "IREFC", "DISCRETE")


class Kind(NamedTuple):
    base: str
    flags: frozenset[str]

    @classmethod
    def parse(cls, text: str) -> Kind:
        """
        >>> str(Kind.parse("mfcc_D_A_K_0"))
        'MFCC_0_D_A'
        """
        base, *flags = text.upper().split("_")
        kind = cls(base, frozenset(flags) - {"C", "K"})
        if base not in BASES or base in _NOT_VECTORS or not kind.flags <= set(_FLAGS):
            raise FeatlexError(f"{text[:40]!r} is no HTK kind of feature vector, such as MFCC_0_D_A or PLP_E_D_A_Z")
        if not kind.flags >= set(DELTAS[: kind.deltas]) or (
            "N" in flags and not (kind.deltas and kind.flags & {"E", "0"})
        ):
            raise FeatlexError(f"{text!r} is no HTK kind: _A needs _D, _T needs _A, and _N needs _D and _E or _0")
        return kind

    @classmethod
    def of_code(cls, code: int) -> Kind:
        if code & _BASE_BITS >= len(BASES) or code & _CODEBOOK:
            raise FeatlexError(f"{code} is the number of no HTK kind of feature vector")
        return cls.parse("_".join([BASES[code & _BASE_BITS], *(flag for flag, bit in _FLAGS.items() if code & bit)]))

    @property
    def code(self) -> int:
        return BASES.index(self.base) + sum(_FLAGS[flag] for flag in self.flags)

    @property
    def deltas(self) -> int:
        return len(self.flags & set(DELTAS))

    def statics(self, size: int) -> int:
        """How many columns each order of deltas has, in a vector of this size."""
        count, rest = divmod(size + ("N" in self.flags), self.deltas + 1)
        if rest or count <= len(self.flags & {"E", "0"}):
            raise FeatlexError(f"a vector of kind {self} cannot have the size {size}")
        return count

    def __str__(self) -> str:
        return "_".join([self.base, *(flag for flag in _FLAGS if flag in self.flags)])
