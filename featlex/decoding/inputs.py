"""Whether a data directory's features suit a model, and the words that it is to recognise."""

from __future__ import annotations

import logging
from dataclasses import replace
from pathlib import Path

from featlex.acoustic.gmm.model import GaussianModel
from featlex.errors import FeatlexError, some
from featlex.features.archive import Features
from featlex.features.derived import audio_identity, derived_features
from featlex.features.external import feature_identity, has_given, open_features
from featlex.features.front_ends import (
    HtkParameters,
    Spectral,
)
from featlex.hmm.imported import Dictionary
from featlex.jobs.executors import Executor
from featlex.lexicon import Lexicon, read_lexicon
from featlex.lm.wordlists import narrowed, read_word_list
from featlex.model import Model

log = logging.getLogger(__name__)


def _needs_audio(model: Model, data: Path) -> bool:
    """Whether the model's features must be computed. Another tool's are not featlex's, however like them they look."""
    return model.derives_features or (model.has_own_front_end and (data / "wav.scp").exists() and has_given(data))


def speech_identity(model: Model, data: Path) -> object:
    """A value that changes when `features_for` would give others."""
    return audio_identity(data) if _needs_audio(model, data) else feature_identity(data)


def features_for(
    model: Model, data: Path, scratch: Path, executor: Executor, *, commands: bool = False, device: str = "cpu"
) -> Features:
    """A data directory's features, from the front end that the model was trained with."""
    if _needs_audio(model, data):
        return derived_features(data, model.audio_front_end, scratch, executor, commands=commands, device=device)
    wanted = model.front_end
    features = open_features(data, wanted, wanted.htk_kind, scratch, executor)
    found = features.front_end
    if found == wanted:
        return features
    contrast = f"its features are {found}, but the model was trained on {wanted}"
    if isinstance(found, HtkParameters) or isinstance(wanted, HtkParameters):
        if (found.htk_kind, found.width) != (wanted.htk_kind, wanted.width):
            raise FeatlexError(contrast, data)
    else:
        theirs = found.record()
        for name, value in wanted.record().items():
            if theirs.get(name, value) != value:
                detail = f"its features have {name} {theirs[name]}, but the model was trained with {value}"
                raise FeatlexError(detail if isinstance(found, Spectral) else contrast, data)
    if isinstance(found, Spectral) and found.normalise == "mean" and _has_centred_c0(model):
        log.info("%s: the model's cepstra are centred like featlex's, and are taken as computed in the same way", data)
        return replace(features, columns=found.htk_columns)
    advice = (
        "a wav.scp, so that featlex can compute its own" if model.has_own_front_end else "features like the model's"
    )
    raise FeatlexError(f"{contrast}, which are computed differently: give it {advice}", data)


def _has_centred_c0(model: Model) -> bool:
    """Whether HTK's models were trained on what `features --htk` or `export` gave them.

    Such features have kind MFCC_0 without _Z, and yet silence has a negative c0. HCopy's never has, under that kind.
    """
    front_end = model.front_end
    if not isinstance(front_end, HtkParameters) or not isinstance(model.acoustic, GaussianModel):
        return False
    c0 = model.acoustic.mixtures.means[:, front_end.statics - 1]
    return "0" in front_end.kind.flags and bool(c0.min() < 0)


def dictionary_for(model: Model, lexicon: Path | None, format: str | None) -> Lexicon | Dictionary:
    """The model's own, unless another is given."""
    imported = model.hmms.imported
    if lexicon is None:
        return imported.dictionary if imported else model.hmms.lexicon()
    return imported.read_dictionary(lexicon) if imported else read_lexicon(lexicon, model.language, format=format)


def with_lm_words(words: Lexicon | Dictionary, lm: Path, unknown: str) -> Lexicon | Dictionary:
    """The dictionary to decode with. `unknown` says what becomes of the language model's OOV words."""
    if unknown == "skip":
        return words
    if isinstance(words, Lexicon):
        return narrowed(words, (lm,), unknown)
    if missing := [word for word in read_word_list(lm) if word not in words]:
        raise FeatlexError(f"not in {words.source}, and HTK's models allow no guess: {some(missing)}", lm)
    return words
