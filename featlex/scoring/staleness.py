"""Whether a decoding in a recipe's work folder is still that of the model and the data there."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from featlex.files.drafts import real
from featlex.files.ledger import Ledger
from featlex.formats.records import TRAINING, read_record

_MODEL = "model.npz"


def why_stale(work: Path, folder: Path, record: Mapping[str, Any]) -> str | None:
    """What has changed since the decoding in `folder`, whose decode.json is `record`."""
    ledger = Ledger(folder)
    if "decode" not in ledger.sources:
        return _why_undigested_is_stale(folder, record)
    for path in ledger.changed_sources("decode"):
        # A file outside the work folder may only seem gone, since that folder has been moved.
        if path.exists() or path.is_relative_to(real(work)):
            return f"{path} has {'changed' if path.exists() else 'gone'} since"
    return None


def changed_training_data(folder: Path, record: Mapping[str, Any]) -> list[Path]:
    """The files that the decoding's model was trained on, and that have changed since."""
    return [path for path in Ledger(_model_folder(folder, record)).changed_sources("train") if path.exists()]


def _model_folder(folder: Path, record: Mapping[str, Any]) -> Path:
    """The TIMIT recipe keeps a system's model of phones one folder further down."""
    below = folder.parent / "phones"
    return below if record.get("task") == "phones" and below.is_dir() else folder.parent


def _why_undigested_is_stale(folder: Path, record: Mapping[str, Any]) -> str | None:
    """featlex 0.1 did not record which model it decoded with, but a recipe left a stamp, and decode.json has sizes."""
    exp = _model_folder(folder, record)
    if any((folder / f".featlex-{command}.json").exists() for command in ("decode", "rescore")):
        if not (exp / _MODEL).exists():
            return f"{exp / _MODEL} has gone since"
        if _MODEL in Ledger(exp).files:
            return f"{exp / _MODEL} has changed since"
    if (exp / TRAINING.file).exists() and "candidates" not in record:
        trained = read_record(exp, TRAINING)
        sizes = {"states", "gaussians", "parameters"} & trained.keys() & record.keys()
        if any(trained[name] != record[name] for name in sizes):
            return f"{exp / _MODEL} has changed since"
    return None
