"""What the steps keep in WORK: copies of the training speech as features, and the labels of its frames."""

from __future__ import annotations

import json
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from featlex.arrays import Floats, Ints

CLEAN = 0
"""The number of the copy that has every clip whole and as it is. Labels belong to its frames."""
PAUSE = -1
"""In place of a frame of the clean copy: one that was added, and has no speech."""
STEP = 6
"""Every item fills whole steps of both networks."""


class Item(NamedTuple):
    """A clip, a word cut from one, or a noise. `voice` numbers those that share a mean and a transform."""

    corpus: str
    voice: int
    start: int
    frames: int


@dataclass(frozen=True)
class Copy:
    """`small.f16` and `large.f16` are each network's features, `sources.npy` each frame's in the clean copy, and
    `transforms.npz` the fMLLR transforms of some voices."""

    work: Path
    number: int

    @property
    def folder(self) -> Path:
        return self.work / f"copy{self.number}"

    @cached_property
    def items(self) -> list[Item]:
        return [Item(*each) for each in json.loads((self.folder / "items.json").read_text(encoding="utf-8"))]

    @cached_property
    def sources(self) -> Ints:
        return np.asarray(np.load(self.folder / "sources.npy"))

    @cached_property
    def transforms(self) -> dict[int, Floats]:
        path = self.folder / "transforms.npz"
        return {int(voice): each for voice, each in np.load(path).items()} if path.exists() else {}

    def features(self, network: str) -> NDArray[Any]:
        return np.memmap(self.folder / f"{network}.f16", np.float16, "r").reshape(len(self.sources), -1)

    @classmethod
    def finished(cls, work: Path, network: str) -> Iterator[Copy]:
        """The copies that have a network's features."""
        for path in sorted(work.glob(f"copy*/{network}.f16")):
            yield cls(work, int(path.parent.name.removeprefix("copy")))


class Labels(NamedTuple):
    """For each frame of the clean copy: its state, among its own language's, and the number of its word in the clip.
    Both are -1 where there is none."""

    states: Ints
    words: Ints

    @classmethod
    def read(cls, path: Path) -> Labels:
        return cls(**np.load(path))

    def write(self, path: Path) -> None:
        np.savez(path, states=self.states, words=self.words)
