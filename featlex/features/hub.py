"""Pretrained models from the Hugging Face hub, or from a folder."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from featlex.errors import FeatlexError
from featlex.files.system import check_torch


def hub_revision(name: str) -> str | None:
    """The commit at the head of a model on the hub. A folder has none."""
    if Path(name).is_dir():
        return None
    with transformers_for(name) as transformers:
        return Path(transformers.utils.cached_file(name, "config.json")).parent.name


def pretrained(name: str, revision: str | None) -> tuple[Any, Any]:
    """A model and its feature extractor.

    Only safetensors are read, since the other format is a pickle, and none of a model's own code runs. With no
    revision, transformers would have the hub convert a pickle, and load that unreviewed result.
    """
    options = {"revision": revision or hub_revision(name), "trust_remote_code": False}
    with transformers_for(name) as transformers:
        import torch

        model = transformers.AutoModel.from_pretrained(name, use_safetensors=True, torch_dtype=torch.float32, **options)
        return model, transformers.AutoFeatureExtractor.from_pretrained(name, **options)


@contextmanager
def transformers_for(name: str) -> Iterator[Any]:
    """The library, with its errors blamed on the model of that name."""
    try:
        check_torch()
        import torch  # noqa: F401
        import transformers
    except ImportError as error:
        raise FeatlexError(f"{name} needs torch and transformers ({error}): install featlex[encoder]") from None
    transformers.logging.set_verbosity_error()
    transformers.logging.disable_progress_bar()
    try:
        yield transformers
    # The hub's client, the file readers and the models each have errors of their own.
    except Exception as error:
        cause = (str(error).strip().splitlines() or [type(error).__name__])[0]
        raise FeatlexError(f"cannot be loaded as a pretrained model with safetensors weights: {cause}", name) from None
