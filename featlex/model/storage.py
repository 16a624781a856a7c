"""The single file that holds a model: arrays, and a JSON header among them. Nothing in it is pickled."""

from __future__ import annotations

import hashlib
import io
from collections.abc import Callable, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from featlex.acoustic.gmm.model import GaussianModel
from featlex.acoustic.interface import AcousticModel, Stored
from featlex.acoustic.nnet.model import NetworkModel
from featlex.config import Units
from featlex.errors import FeatlexError
from featlex.features.front_ends import (
    front_end_from,
)
from featlex.files.inputs import note_input
from featlex.files.reading import check_version, reason
from featlex.formats.npz import DAMAGE, npz_header, write_npz
from featlex.hmm.hmm_set import HmmSet, Pauses
from featlex.hmm.imported import Imported
from featlex.hmm.tier_chains import checked_counts
from featlex.hmm.topology import SILENCE
from featlex.hmm.tying import Tying
from featlex.languages import parse_language
from featlex.model import Model, StoredModel
from featlex.model.calibration import GAUSSIANS, NETWORKS, Calibration
from featlex.systems import BORROWED, IMPORTED, SYSTEMS, SystemSpec

FORMAT_VERSION = 4
MODEL_FILE = "model.npz"

_DAMAGE = *DAMAGE, RecursionError
_RESTORERS: dict[str, Callable[[Stored, int], AcousticModel]] = {
    "gmm": GaussianModel.restored,
    "nnet": NetworkModel.restored,
}
"""The kinds of acoustic model, by the names that `SystemSpec.acoustic` gives them."""


def save_model(path: Path, model: Model, progress: Mapping[str, Any]) -> None:
    """`progress` is the trainer's own record of how the model came about."""
    hmms = model.hmms
    acoustic = model.acoustic.stored()
    header = {
        "version": FORMAT_VERSION,
        "system": hmms.system.name,
        **({"base": hmms.system.base} if hmms.system.base else {}),
        "language": dict(hmms.language.sources),
        "lexicon": hmms.lexicon_text,
        "added_words": hmms.added_words,
        "units": asdict(hmms.units),
        "front_end": model.front_end.record(),
        "calibration": asdict(model.calibration),
        "states": hmms.state_names,
        "tying": hmms.tying and hmms.tying.record(),
        "imported": hmms.imported and hmms.imported.record(),
        **acoustic.header,
        "pauses": hmms.pauses,
        "chains": hmms.chains,
        "progress": progress,
    }
    write_npz(path, header, {**acoustic.arrays, "loops": hmms.loops, "occupancies": hmms.occupancies})


def read_model(path: Path) -> StoredModel:
    """`path` is the file, or the folder that holds model.npz."""
    if path.is_dir():
        path /= MODEL_FILE
    if not path.exists():
        raise FeatlexError("does not exist: 'featlex train' writes it when it has finished", path)
    note_input(path)
    try:
        data = path.read_bytes()
    except OSError as error:
        raise FeatlexError(f"cannot be read: {reason(error)}", path) from None
    try:
        with np.load(io.BytesIO(data), allow_pickle=False) as arrays:
            header = npz_header(arrays)
            check_version(header["version"], FORMAT_VERSION, path)
            stored = Stored(header, arrays)
            hmms = _hmms(stored, path)
            front_end = front_end_from(header["front_end"])
            acoustic = _RESTORERS[hmms.system.acoustic](stored, front_end.width)
        if acoustic.pdfs != len(hmms.state_names):
            raise ValueError("the acoustic model has other states")
        digest = hashlib.sha256(data).hexdigest()
        calibration = _calibration(header, hmms.system)
        return StoredModel(hmms, acoustic, front_end, calibration, path, digest, dict(header["progress"]))
    except _DAMAGE:
        raise FeatlexError("is not a featlex model, or is damaged", path) from None


def _calibration(header: Mapping[str, Any], system: SystemSpec) -> Calibration:
    """A model whose file has none gets what its trainer would write."""
    if "calibration" in header:
        return Calibration.from_record(header["calibration"])
    trained = NETWORKS if system.is_network else GAUSSIANS
    return trained.borrowed() if system.borrowed else trained


def _hmms(stored: Stored, path: Path) -> HmmSet:
    header, arrays = stored
    system = {**SYSTEMS, IMPORTED.name: IMPORTED, BORROWED.name: BORROWED}.get(header["system"])
    if system is None:
        raise FeatlexError(f"holds a {header['system']!r} system, which this featlex lacks: upgrade it", path)
    hmms = HmmSet(
        system=system.on(SYSTEMS[header["base"]]) if system.is_network and not system.borrowed else system,
        language=parse_language(header["language"], path),
        units=Units(**header["units"]),
        lexicon_text=header["lexicon"],
        added_words=tuple(header.get("added_words", ())),
        state_names=tuple(header["states"]),
        loops=arrays["loops"],
        occupancies=arrays["occupancies"],
        tying=Tying.from_record(header["tying"]) if header.get("tying") else None,
        imported=Imported.from_record(header["imported"], header["states"]) if header.get("imported") else None,
        pauses=Pauses(*header["pauses"]) if header.get("pauses") else None,
        chains=checked_counts(header["chains"]) if header.get("chains") else None,
    )
    _check(hmms)
    return hmms


def _check(hmms: HmmSet) -> None:
    """The kernels check no bounds, so the arrays must agree before they get there."""
    if not len(hmms.state_names) == len(hmms.states.pdfs) == len(hmms.loops) == len(hmms.occupancies):
        raise ValueError("the arrays disagree")
    if (hmms.imported is not None) != (hmms.system == IMPORTED):
        raise ValueError("HTK's models belong to an imported system")
    if not (hmms.imported or set(SILENCE.states) <= set(hmms.state_names)):
        raise ValueError("there is no silence")
    if hmms.tying and not set(hmms.tying.symbols[1:]) <= set(hmms.language.table.phones):
        raise ValueError("the trees know a phone that the language lacks")
