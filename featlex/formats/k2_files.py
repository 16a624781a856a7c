"""k2's transducers as icefall keeps them: `torch.save` of `Fsa.as_dict()`. Writing one needs neither library.

Such a file is a zip archive of each tensor's bytes, and of a short pickle that says their shapes.
"""

from __future__ import annotations

import pickle
import struct
import zipfile
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from featlex.arrays import Ints
from featlex.files.writing import atomic
from featlex.formats.kaldi.transducers import States

_FINAL = -1
"""k2 has one final state, and this label on the arcs into it."""


def write_k2(path: Path, blocks: Sequence[States]) -> None:
    finals, counts, inputs, outputs, costs, targets = map(np.concatenate, zip(*blocks, strict=True))
    ends = np.flatnonzero(np.isfinite(finals))
    places = np.cumsum(counts)[ends]
    arcs = np.empty((len(inputs) + len(ends), 4), "<i4")
    arcs[:, 0] = np.insert(np.repeat(np.arange(len(counts)), counts), places, ends)
    arcs[:, 1] = np.insert(targets, places, len(counts))
    arcs[:, 2] = np.insert(inputs, places, _FINAL)
    arcs[:, 3] = (0.0 - np.insert(costs, places, finals[ends])).astype("<f4").view("<i4")
    _save(path, {"arcs": arcs, "aux_labels": np.insert(outputs, places, _FINAL).astype("<i4")})


def _save(path: Path, tensors: Mapping[str, Ints]) -> None:
    entries = b"".join(_text(name) + _tensor(name, array) for name, array in tensors.items())
    index = pickle.PROTO + b"\2" + pickle.EMPTY_DICT + pickle.MARK + entries + pickle.SETITEMS + pickle.STOP
    members = {"data.pkl": index, **{f"data/{name}": array.tobytes() for name, array in tensors.items()}}
    with atomic(path) as stream, zipfile.ZipFile(stream, "w") as archive:
        for name, data in (members | {"version": b"3\n"}).items():
            archive.writestr(zipfile.ZipInfo(f"archive/{name}"), data)


def _tensor(name: str, array: Ints) -> bytes:
    """The call that rebuilds it: its storage, offset, shape, strides, no gradient and no hooks."""
    storage = _tuple(_text("storage"), _global("torch", "IntStorage"), _text(name), _text("cpu"), _number(array.size))
    shape = _tuple(*map(_number, array.shape))
    strides = _tuple(*(_number(stride // array.itemsize) for stride in array.strides))
    hooks = _global("collections", "OrderedDict") + pickle.EMPTY_TUPLE + pickle.REDUCE
    arguments = _tuple(storage + pickle.BINPERSID, _number(0), shape, strides, pickle.NEWFALSE, hooks)
    return _global("torch._utils", "_rebuild_tensor_v2") + arguments + pickle.REDUCE


def _global(module: str, name: str) -> bytes:
    return pickle.GLOBAL + f"{module}\n{name}\n".encode()


def _tuple(*items: bytes) -> bytes:
    return pickle.MARK + b"".join(items) + pickle.TUPLE


def _text(text: str) -> bytes:
    return pickle.BINUNICODE + struct.pack("<I", len(text)) + text.encode()


def _number(number: int) -> bytes:
    return pickle.BININT + struct.pack("<i", number)
