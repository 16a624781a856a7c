"""A data directory's features, which stay on disk until a job asks for its share."""

from __future__ import annotations

import hashlib
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from featlex.acoustic.transforms import Projection, transformed
from featlex.arrays import Floats, Ints, offsets_of
from featlex.errors import FeatlexError
from featlex.features.freshness import has_changed
from featlex.features.front_ends import (
    FrontEnd,
    front_end_from,
)
from featlex.files.fingerprints import sighting
from featlex.files.reading import read_text
from featlex.formats.kaldi.archives import Location, read_script, read_stacked
from featlex.formats.kaldi.data import read_speakers
from featlex.formats.kaldi.tables import read_table
from featlex.formats.records import FEATURES, read_record
from featlex.jobs.shards import shards

ARCHIVE = "featlex.ark"
FEATURE_FILES = ARCHIVE, "feats.scp", "utt2num_frames", FEATURES.file

_SHARD_FRAMES = 4000, 250_000
_MOST_FRAMES = 1 << 28


class Utterance(NamedTuple):
    """`features` is (frames, D)."""

    name: str
    speaker: str
    features: Floats


def listing(data: Path) -> str:
    """A digest that changes when the recordings or their speakers do."""
    texts = (read_text(data / name) for name in ("wav.scp", "utt2spk", "segments") if (data / name).exists())
    return hashlib.sha256(" ".join(word for text in texts for word in text.split()).encode()).hexdigest()


def recorded_front_end(record: Mapping[str, Any], store: Path) -> FrontEnd:
    """The front end in `record`, which is the features.json of the folder `store`."""
    try:
        return front_end_from(record["front_end"])
    except (ValueError, LookupError, TypeError):
        raise FeatlexError("has no sound value for front_end", store / FEATURES.file) from None


@dataclass(frozen=True)
class Features:
    folder: Path
    front_end: FrontEnd
    digest: str
    locations: dict[str, Location]
    lengths: dict[str, int]
    archive: tuple[str, int, int]
    """The archive's name, size and time before the locations were read."""
    speakers: Mapping[str, str]
    """Each utterance's speaker."""
    columns: Ints | None = None
    """The order to read the columns in, for a model that another tool's features trained."""
    projection: Projection | None = None
    transforms: Mapping[str, Floats] = field(default_factory=dict)
    """Each speaker's, which follows the projection. Only training reads features through these two."""

    @classmethod
    def open(cls, data: Path, store: Path | None = None) -> Features:
        """`store` is the folder that holds them, if that is not the data directory itself."""
        store = store or data
        home = store.absolute()
        archive = sighting(home / ARCHIVE)
        if not (store / FEATURES.file).exists():
            raise FeatlexError("has no features yet: run 'featlex features' on it", data)
        record = read_record(store, FEATURES)
        # Features in a store of their own are checked, and made again, by the code that keeps them.
        if (data / "wav.scp").exists() and (
            record["recordings"] != listing(data) or (store == data and has_changed(data, record, archive[2]))
        ):
            raise FeatlexError("its recordings have changed since 'featlex features': run that again", data)
        script = read_script(store / "feats.scp")
        lengths = _lengths(store, script)
        # The archive is beside the script file, wherever the folder has been moved or copied to.
        archives = {path: home / path.name for path in {place.archive for place in script.values()}}
        locations = {key: Location(archives[place.archive], place.offset) for key, place in script.items()}
        front_end = recorded_front_end(record, store)
        return cls(data, front_end, record["digest"], locations, lengths, archive, read_speakers(data, lengths))

    def shards(self, keys: Iterable[str]) -> list[Features]:
        """The named utterances in that order, a job's worth each."""
        lengths = {key: self.lengths[key] for key in keys}
        return [self.only(group) for group in shards(lengths, *_SHARD_FRAMES)]

    def only(self, keys: Collection[str]) -> Features:
        speakers = {key: self.speakers[key] for key in keys}
        return replace(
            self,
            locations={key: self.locations[key] for key in keys},
            lengths={key: self.lengths[key] for key in keys},
            speakers=speakers,
            transforms={name: self.transforms[name] for name in speakers.values() if name in self.transforms},
        )

    def through(self, projection: Projection | None, transforms: Mapping[str, Floats]) -> Features:
        return replace(self, projection=projection, transforms=transforms)

    @property
    def bounds(self) -> Ints:
        """Where each utterance starts in the stack, and last its length."""
        return offsets_of(np.array(list(self.lengths.values())))

    @property
    def speaker_frames(self) -> dict[str, int]:
        totals: dict[str, int] = {}
        for key, length in self.lengths.items():
            totals[self.speakers[key]] = totals.get(self.speakers[key], 0) + length
        return totals

    def utterances(self) -> list[Utterance]:
        """The utterances as the front end made them, whatever the transforms."""
        return [Utterance(key, self.speakers[key], frames) for key, frames in self.split(self._stored()).items()]

    def stack(self) -> Floats:
        """(frames, D): all the utterances, one after the other, under the transforms."""
        if self.projection is None and not self.transforms:
            return self._stored()
        parts = [
            transformed(each.features, self.projection, self.transforms.get(each.speaker)) for each in self.utterances()
        ]
        return np.concatenate(parts)

    def split(self, stack: NDArray[Any]) -> dict[str, NDArray[Any]]:
        return {key: stack[start:end] for key, (start, end) in zip(self.lengths, pairwise(self.bounds), strict=True)}

    def _stored(self) -> Floats:
        try:
            stack = read_stacked(list(self.locations.values()), self.bounds, self.front_end.width)
        finally:
            now = sighting(Path(self.archive[0]))
            if now[1] and now != self.archive:
                raise FeatlexError("was made anew while this command read it: run the command again", now[0])
        return stack if self.columns is None else stack.take(self.columns, axis=1)


def _lengths(data: Path, utterances: Collection[str]) -> dict[str, int]:
    rows = read_table(data / "utt2num_frames")
    lengths = {key: int(rows[key].value) for key in utterances if key in rows and rows[key].value.isdecimal()}
    if not utterances or len(lengths) < len(utterances) or not all(0 < n < _MOST_FRAMES for n in lengths.values()):
        raise FeatlexError("feats.scp and utt2num_frames disagree: run 'featlex features' again", data)
    return lengths
