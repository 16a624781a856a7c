"""Tier posteriors as TSV, NumPy archives, HTK parameter files or a Kaldi archive."""

from __future__ import annotations

import io
import logging
import re
from collections.abc import Callable, Collection, Iterable
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from featlex.arrays import Floats
from featlex.files.names import file_stem
from featlex.files.writing import atomic, write_lines
from featlex.formats.delimited import delimited
from featlex.formats.htk.kinds import Kind
from featlex.formats.htk.parameters import packed
from featlex.formats.kaldi.archives import Location, append_matrix
from featlex.formats.kaldi.tables import write_table
from featlex.inference.posteriors import TierPosteriors

_log = logging.getLogger(__name__)

FORMATS = "tsv", "npz", "htk", "kaldi"
STEM = "posteriors"
"""This is in every file's name, so that none takes the place of a file that lies beside the recordings."""

_FLOOR = 1e-8
"""Before a logarithm is taken."""


def file_of(out: Path, name: str, suffix: str) -> Path:
    """A name that is a path gives folders below `out`, and never leads out of it."""
    parts = re.findall(r"[^/\\:]+", name) or [file_stem(name)]
    *folders, stem = (file_stem(part) if part.startswith(".") else part for part in parts)
    return out.joinpath(*folders, f"{stem}.{STEM}.{suffix}")


def write_posteriors(results: Iterable[TierPosteriors], out: Path, formats: Collection[str], *, log: bool) -> None:
    """Each recording has its own files, but for Kaldi's archive, which holds them all."""
    scaled: Callable[[Floats], Floats] = (lambda values: np.log(np.maximum(values, _FLOOR))) if log else np.asarray
    archive = (out / f"{STEM}.ark").absolute()
    offsets: dict[str, int] = {}
    columns: list[str] = []
    with ExitStack() as stack:
        stream = stack.enter_context(atomic(archive)) if "kaldi" in formats else None
        for each in results:
            name = each.recording.id
            matrix = scaled(each.matrix).astype(np.float32)
            columns = each.columns
            if "tsv" in formats:
                _write_tsv(file_of(out, name, "tsv"), each, matrix)
            if "npz" in formats:
                _write_bytes(file_of(out, name, "npz"), _npz(each, scaled))
            if "htk" in formats:
                _write_bytes(file_of(out, name, "htk"), packed(matrix, Kind.parse("USER")))
            if stream:
                key = re.sub(r"[\s/]", "_", name)
                while key in offsets:
                    key += "_"
                    _log.warning("%s is %r in Kaldi's archive, where another has its name", each.recording.place, key)
                offsets[key] = append_matrix(stream, key, matrix)
    if offsets:
        write_table(out / f"{STEM}.scp", {key: str(Location(archive, offset)) for key, offset in offsets.items()})
    if columns and {"htk", "kaldi"} & set(formats):
        write_lines(out / f"{STEM}.columns", columns)


def _write_tsv(path: Path, posteriors: TierPosteriors, matrix: Floats) -> None:
    with atomic(path) as stream:
        stream.write(delimited([["time", *posteriors.columns]], "\t").encode() + b"\n")
        np.savetxt(stream, np.column_stack([posteriors.times, matrix]), "%.4f", "\t")


def _npz(posteriors: TierPosteriors, scaled: Callable[[Floats], Floats]) -> bytes:
    arrays: dict[str, Any] = {"times": posteriors.times}
    for tier, values in posteriors.tiers.items():
        arrays |= {tier: scaled(values), f"{tier}_values": np.array(posteriors.values[tier])}
    np.savez(content := io.BytesIO(), **arrays)
    return content.getvalue()


def _write_bytes(path: Path, content: bytes) -> None:
    with atomic(path) as stream:
        stream.write(content)
