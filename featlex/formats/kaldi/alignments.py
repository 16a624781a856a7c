"""Alignment folders, as align_si.sh writes them: ali.*.gz, with the final.mdl and phones.txt that explain them."""

from __future__ import annotations

import io
import re
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from featlex.arrays import Ints
from featlex.errors import FeatlexError
from featlex.files.reading import read_bytes
from featlex.formats.kaldi.tables import read_table

_BINARY = b"\0B"
_NUMBER = np.dtype([("size", "i1"), ("value", "<i4")])
"""A binary number follows its size in bytes."""
_ENTRY = re.compile(rb"\s*(\S+) ")

_Topologies = dict[int, list[int]]
"""For each phone, the number of arcs that leave each of its states."""


class Transition(NamedTuple):
    """What a transition id says of its frame."""

    phone: str
    state: int
    states: int
    """How many the phone has."""


def alignment_files(folder: Path) -> list[Path]:
    """The model, the phones and then the archives."""
    archives = sorted(folder.glob("ali.*.gz"))
    if not archives:
        raise FeatlexError("has no ali.*.gz, so it is no folder of Kaldi's alignments", folder)
    return [folder / "final.mdl", folder / "phones.txt", *archives]


def read_transitions(model: Path, phones: Path) -> list[Transition]:
    """The meaning of each transition id, from 1 on."""
    names = {row.value: name for name, row in read_table(phones).items()}
    data = read_bytes(model)
    try:
        topologies, states = _binary_model(data) if data.startswith(_BINARY) else _text_model(data.decode())
        return [
            Transition(names[str(phone)], state, len(topologies[phone]))
            for phone, state in states
            for _ in range(topologies[phone][state])
        ]
    except (ValueError, LookupError, struct.error):
        raise FeatlexError(f"is no Kaldi model with the phones of {phones.name}", model) from None


def _text_model(text: str) -> tuple[_Topologies, list[tuple[int, int]]]:
    """The topologies, and the phone and HMM state of each transition state."""
    topologies: _Topologies = {}
    for phones, states in re.findall(r"(?s)<ForPhones>(.*?)</ForPhones>(.*?)</TopologyEntry>", text):
        arcs = [state.count("<Transition>") for state in states.split("</State>")[:-2]]
        topologies |= dict.fromkeys(map(int, phones.split()), arcs)
    _, listing, _ = re.split(r"</?T(?:ri|u)ples>", text)
    rows = [line.split() for line in listing.strip().splitlines()[1:]]
    return topologies, [(int(row[0]), int(row[1])) for row in rows]


def _binary_model(data: bytes) -> tuple[_Topologies, list[tuple[int, int]]]:
    """What `_text_model` gives, from the binary form. A chain model's states have two pdfs, which -1 announces."""
    stream = io.BytesIO(data)
    stream.seek(data.index(b"<Topology> ") + len("<Topology> "))

    def numbers(count: int) -> list[int]:
        return list(struct.unpack("<" + "xi" * count, stream.read(_NUMBER.itemsize * count)))

    def vector() -> list[int]:
        (size,) = numbers(1)
        return list(np.frombuffer(stream.read(4 * size), "<i4").tolist())

    phones = vector()
    entry_of = vector()
    (count,) = numbers(1)
    pdfs = 2 if count == -1 else 1
    entries = []
    for _ in range(numbers(1)[0] if count == -1 else count):
        arcs = []
        for _ in range(numbers(1)[0]):
            arcs.append(numbers(pdfs + 1)[-1])
            stream.seek(2 * arcs[-1] * _NUMBER.itemsize, io.SEEK_CUR)
        entries.append(arcs[:-1])
    stream.seek(data.index(b"ples> ", stream.tell()) + len("ples> "))
    rows = [numbers(2 + pdfs) for _ in range(numbers(1)[0])]
    return {phone: entries[entry_of[phone]] for phone in phones}, [(row[0], row[1]) for row in rows]


def read_alignments(path: Path, transitions: int) -> Iterator[tuple[str, Ints]]:
    """Each utterance's transition ids, one a frame. `transitions` is how many the model has."""
    data = read_bytes(path)
    at = 0
    while entry := _ENTRY.match(data, at):
        key = entry[1].decode(errors="replace")
        at = entry.end()
        try:
            if data.startswith(_BINARY, at):
                count = int(np.frombuffer(data, _NUMBER, 1, at + len(_BINARY))["value"][0])
                first = at + len(_BINARY) + _NUMBER.itemsize
                ids = np.frombuffer(data, _NUMBER, max(count, 0), first)["value"].astype(np.int32)
                at = first + ids.size * _NUMBER.itemsize
            else:
                line = data[at : data.index(b"\n", at)]
                ids = np.array(line.split(), np.int32)
                at += len(line)
        except (ValueError, OverflowError):
            raise FeatlexError(f"the alignment of {key[:60]!r} is cut short or damaged", path) from None
        if ids.size and not 1 <= ids.min() <= ids.max() <= transitions:
            raise FeatlexError(f"the alignment of {key[:60]!r} was made with another model than final.mdl", path)
        yield key, ids
