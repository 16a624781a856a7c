"""Reading a model set: master macro files of diagonal Gaussians in one stream, and the list of models."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np

from featlex.arrays import Floats
from featlex.errors import Faults, FeatlexError
from featlex.files.reading import numbered_lines, read_text
from featlex.formats.htk.kinds import BASES, Kind
from featlex.formats.htk.names import FIELD, unescaped
from featlex.formats.htk.scanner import END, Scanner

_Part = TypeVar("_Part")
_SUPPORTED = "featlex reads one stream of Gaussians with diagonal covariances, without transforms or duration models"
_TOLERANCE = 0.01
"""HTK's, for probabilities that should sum to 1."""


@dataclass(frozen=True, eq=False)
class State:
    """Models share it by identity. `means` and `variances` are (Gaussians, D)."""

    weights: Floats
    means: Floats
    variances: Floats


class Hmm(NamedTuple):
    states: tuple[State, ...]
    transitions: Floats
    """The transition matrix, with the entry first and the exit last."""


class ModelSet(NamedTuple):
    kind: Kind
    size: int
    hmms: dict[str, Hmm]


def read_definitions(paths: Sequence[Path]) -> ModelSet:
    """Later files may use the macros of earlier ones."""
    reader = _Reader()
    for path in paths:
        reader.read(path)
    if not reader.macros["~h"]:
        raise FeatlexError("defines no model", paths[-1])
    if reader.kind is None:
        raise FeatlexError(
            "names no parameter kind, such as <MFCC_0_D_A>: is the file of ~o options missing?", paths[0]
        )
    return ModelSet(reader.kind, reader.size, reader.macros["~h"])


def read_model_list(path: Path, hmms: Mapping[str, Hmm]) -> dict[str, str]:
    """The physical model of each logical one."""
    physical = {}
    faults = []
    for number, line in numbered_lines(read_text(path)):
        names = [unescaped(field) for field in FIELD.finditer(line)]
        if len(names) > 2:
            faults.append(f"{path}:{number}: expected a model's name, and perhaps that of the one it is tied to")
        elif names[-1] not in hmms:
            faults.append(f"{path}:{number}: the model {names[-1]!r} is not defined")
        physical[names[0]] = names[-1]
    if faults:
        raise Faults(faults)
    return physical


class _Reader:
    """Each method reads one thing from the current token on, and leaves the scanner at the token after it."""

    scanner: Scanner

    def __init__(self) -> None:
        self.kind: Kind | None = None
        self.size = 0
        self._readers: dict[str, Callable[[], Any]] = {
            "~u": self._mean,
            "~v": self._variance,
            "~m": self._gaussian,
            "~s": self._state,
            "~t": self._transitions,
            "~h": self._hmm,
        }
        self.macros: dict[str, dict[str, Any]] = {mark: {} for mark in self._readers}

    def read(self, path: Path) -> None:
        self.scanner = scanner = Scanner(path)
        while (mark := scanner.token) != END:
            if mark == "~o":
                scanner.advance()
                self._options()
            elif mark == "<BEGINHMM>":
                self.macros["~h"][path.name] = self._hmm()
            elif mark in self._readers:
                if (name := scanner.name()) in self.macros[mark]:
                    raise scanner.error(f"{mark} {name!r} is defined twice")
                scanner.advance()
                self.macros[mark][name] = self._readers[mark]()
            else:
                raise scanner.error(f"{mark} is not supported here: {_SUPPORTED}")

    def _shared(self, mark: str, read: Callable[[], _Part]) -> _Part:
        if self.scanner.token != mark:
            return read()
        if (name := self.scanner.name()) not in self.macros[mark]:
            raise self.scanner.error(f"{mark} {name!r} is used before it is defined")
        self.scanner.advance()
        part: _Part = self.macros[mark][name]
        return part

    def _options(self) -> int:
        """Returns the number of states, if they give one."""
        scanner = self.scanner
        states = 0
        while (tag := scanner.token)[0] == "<" and tag not in ("<BEGINHMM>", "<STATE>"):
            if tag == "<NUMSTATES>":
                states = scanner.integer()
            elif tag == "<VECSIZE>" or (tag == "<STREAMINFO>" and scanner.integer() == 1):
                self._set_size(scanner.integer())
            elif tag == "<HMMSETID>":
                scanner.name()
            elif tag[1:-1].split("_")[0] in BASES:
                try:
                    self.kind = Kind.parse(tag[1:-1])
                except FeatlexError as error:
                    raise scanner.error(str(error)) from None
            elif tag not in ("<NULLD>", "<DIAGC>"):
                raise scanner.error(f"{tag} is not supported here: {_SUPPORTED}")
            scanner.advance()
        return states

    def _set_size(self, size: int) -> None:
        if not size or size != (self.size or size):
            raise self.scanner.error(f"a vector size of {size}, where the models have {self.size or 'more'}")
        self.size = size

    def _vector(self, tag: str) -> Floats:
        if self.scanner.token in ("<INVCOVAR>", "<LLTCOVAR>", "<XFORM>", "<TMIX>", "<DPROB>", "~i", "~c", "~x"):
            raise self.scanner.error(f"{self.scanner.token} is not supported: {_SUPPORTED}")
        self.scanner.expect(tag)
        self._set_size(self.scanner.integer())
        values = self.scanner.floats(self.size)
        if tag == "<VARIANCE>" and not (values > 1e-15).all():
            raise self.scanner.error("a variance is not above 0: train with a varFloor1")
        self.scanner.advance()
        return values

    def _mean(self) -> Floats:
        return self._vector("<MEAN>")

    def _variance(self) -> Floats:
        return self._vector("<VARIANCE>")

    def _optional(self, tag: str, read: Callable[[], _Part]) -> _Part | None:
        if self.scanner.token != tag:
            return None
        value = read()
        self.scanner.advance()
        return value

    def _gaussian(self) -> tuple[Floats, Floats]:
        self._optional("<RCLASS>", self.scanner.integer)
        gaussian = self._shared("~u", self._mean), self._shared("~v", self._variance)
        self._optional("<GCONST>", lambda: self.scanner.floats(1))
        return gaussian

    def _state(self) -> State:
        """HTK leaves out a Gaussian whose weight has died."""
        scanner = self.scanner
        weights = []
        gaussians = list[tuple[Floats, Floats]]()
        self._optional("<NUMMIXES>", scanner.integer)
        self._optional("<SWEIGHTS>", lambda: scanner.floats(scanner.integer()))
        self._optional("<STREAM>", scanner.integer)
        while not gaussians or scanner.token == "<MIXTURE>":
            numbered = self._optional("<MIXTURE>", lambda: (scanner.integer(), float(scanner.floats(1)[0])))
            weights.append(numbered[1] if numbered else 1.0)
            gaussians.append(self._shared("~m", self._gaussian))
        if min(weights) < 0 or abs(sum(weights) - 1) > _TOLERANCE:
            raise scanner.error(f"the mixture weights before this sum to {sum(weights):g}, not 1")
        alive = np.array(weights) > 0
        means, variances = np.array(gaussians)[alive].transpose(1, 0, 2)
        return State(np.array(weights)[alive], means, variances)

    def _transitions(self) -> Floats:
        self.scanner.expect("<TRANSP>")
        if (size := self.scanner.integer()) < 3:
            raise self.scanner.error("a model needs at least 3 states")
        matrix = self.scanner.floats(size * size).reshape(size, size)
        if (wrong := (np.abs(matrix[:-1].sum(axis=1) - 1) > _TOLERANCE) | (matrix[:-1] < 0).any(axis=1)).any():
            raise self.scanner.error(
                f"row {wrong.argmax() + 1} of these transitions is not probabilities that sum to 1"
            )
        self.scanner.advance()
        return matrix

    def _hmm(self) -> Hmm:
        scanner = self.scanner
        states = {}
        scanner.expect("<BEGINHMM>")
        scanner.advance()
        size = self._options()
        while (number := self._optional("<STATE>", scanner.integer)) is not None:
            states[number] = self._shared("~s", self._state)
        transitions = self._shared("~t", self._transitions)
        if sorted(states) != list(range(2, size)) or len(transitions) != size:
            raise scanner.error(f"the model that ends here does not have the {size} states of its <NUMSTATES>")
        scanner.expect("<ENDHMM>")
        scanner.advance()
        return Hmm(tuple(states[number] for number in sorted(states)), transitions)
