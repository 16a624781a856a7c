"""A data directory's features, which stay on disk until a job asks for its share."""

from __future__ import annotations

import hashlib
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from featlex.acoustic.transforms import Projection, adapted
from featlex.arrays import Floats, Ints, offsets_of
from featlex.config import width_of
from featlex.errors import FeatlexError
from featlex.formats.files import read_text
from featlex.formats.kaldi.archives import Location, read_script, read_stacked
from featlex.formats.kaldi.tables import read_table
from featlex.formats.records import FEATURES, read_record
from featlex.jobs.executors import shards
from featlex.jobs.stages import sighting

ARCHIVE = "featlex.ark"

_SHARD_FRAMES = 4000, 250_000


def listing(data: Path) -> str:
    """Changes when the recordings or their speakers do."""
    texts = (read_text(data / name) for name in ("wav.scp", "utt2spk", "segments") if (data / name).exists())
    return hashlib.sha256(" ".join(word for text in texts for word in text.split()).encode()).hexdigest()


@dataclass(frozen=True)
class Features:
    folder: Path
    front_end: dict[str, Any]
    digest: str
    locations: dict[str, Location]
    lengths: dict[str, int]
    archive: tuple[str, int, int]
    """As it was seen before the locations were read."""
    projection: Projection | None = None
    adaptations: Mapping[str, Floats] = field(default_factory=dict)
    """The transform of each utterance's speaker, which follows the projection."""

    @classmethod
    def open(cls, data: Path) -> Features:
        archive = sighting((home := data.absolute()) / ARCHIVE)
        if not (data / FEATURES.file).exists():
            raise FeatlexError("has no features yet: run 'featlex features' on it", data)
        record = read_record(data, FEATURES)
        if (data / "wav.scp").exists() and record["recordings"] != listing(data):
            raise FeatlexError("its recordings have changed since 'featlex features': run that again", data)
        front_end = record["front_end"]
        script = read_script(data / "feats.scp")
        rows = read_table(data / "utt2num_frames")
        lengths = {key: int(rows[key].value) for key in script if key in rows and rows[key].value.isdecimal()}
        if not script or len(lengths) < len(script) or not 0 < min(lengths.values()) <= max(lengths.values()) < 1 << 28:
            raise FeatlexError("feats.scp and utt2num_frames disagree: run 'featlex features' again", data)
        if any(not isinstance(front_end.get(name), int) or front_end[name] < 0 for name in ("cepstra", "deltas")):
            raise FeatlexError("has no sound value for front_end", data / FEATURES.file)
        # The archive is beside the script file, wherever the folder has been moved or copied to.
        archives = {path: home / path.name for path in {place.archive for place in script.values()}}
        locations = {key: Location(archives[place.archive], place.offset) for key, place in script.items()}
        return cls(data, front_end, record["digest"], locations, lengths, archive)

    def shards(self, keys: Iterable[str]) -> list[Features]:
        """Those utterances in that order, a job's worth each."""
        return [self.only(group) for group in shards({key: self.lengths[key] for key in keys}, *_SHARD_FRAMES)]

    def only(self, keys: Collection[str]) -> Features:
        return replace(
            self,
            locations={key: self.locations[key] for key in keys},
            lengths={key: self.lengths[key] for key in keys},
            adaptations={key: self.adaptations[key] for key in keys if key in self.adaptations},
        )

    def through(self, projection: Projection | None, adaptations: Mapping[str, Floats]) -> Features:
        return replace(self, projection=projection, adaptations=adaptations)

    @property
    def bounds(self) -> Ints:
        """Where each utterance starts in the stack."""
        return offsets_of(np.array(list(self.lengths.values())))

    def stack(self) -> Floats:
        """(frames, D): all the utterances, one after the other."""
        if self.projection is None and not self.adaptations:
            return self._stored()
        parts = []
        for key, stored in self.split(self._stored()).items():
            frames = self.projection(stored) if self.projection else stored
            parts.append(adapted(frames, self.adaptations[key]) if key in self.adaptations else frames)
        return np.concatenate(parts)

    def _stored(self) -> Floats:
        try:
            return read_stacked(list(self.locations.values()), self.bounds, width_of(self.front_end))
        finally:
            now = sighting(Path(self.archive[0]))
            if now[1] and now != self.archive:
                raise FeatlexError("was made anew while this command read it: run the command again", now[0])

    def split(self, stack: NDArray[Any]) -> dict[str, NDArray[Any]]:
        return {key: stack[start:end] for key, (start, end) in zip(self.lengths, pairwise(self.bounds), strict=True)}
