"""A trained system, and the single file that holds it."""

from __future__ import annotations

import io
import json
import zipfile
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, fields, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from featlex.acoustic.gmm.mixtures import Mixtures
from featlex.acoustic.transforms import Projection
from featlex.arrays import Floats, Ints
from featlex.config import STRING_SYSTEMS, SYSTEMS, Units, width_of
from featlex.errors import FeatlexError
from featlex.formats.files import atomic, check_version
from featlex.hmm.bundles import System, make_system
from featlex.hmm.imported import IMPORTED, Imported
from featlex.hmm.phones import Phones
from featlex.hmm.strings import Strings
from featlex.hmm.tier_chains import Counts, checked_counts
from featlex.hmm.topology import GARBAGE, NON_SPEECH, SILENCE
from featlex.hmm.tying import Tying
from featlex.languages import parse_language
from featlex.lexicon import Lexicon, read_lexicon, stored_lexicon
from featlex.phonology.language import Language

FORMAT_VERSION = 3
MODEL_FILE = "model.npz"

_NEIGHBOURS = 3
_MARGIN = 0.3
"""A neighbour counts only if it is within this distance of the nearest."""


class Pauses(NamedTuple):
    """How likely silence is after each word that training saw, after any other, and after a phone."""

    words: Mapping[str, float]
    other_words: float
    phones: float


@dataclass(frozen=True, eq=False)
class Model:
    """Named states, each with a mixture, a self-loop probability and the frames that it was trained on.

    It keeps its own language and lexicon, so that later changes to those files cannot alter what its states mean.
    """

    system_name: str
    language: Language
    lexicon_text: str | None
    """None for CMUdict."""
    units: Units
    front_end: dict[str, Any]
    states: tuple[str, ...]
    mixtures: Mixtures
    loops: Floats
    occupancies: Floats
    tying: Tying | None = None
    """The trees that choose the states, in a system with context."""
    imported: Imported | None = None
    """The models and dictionary of a system that HTK trained, which has no use for the language."""
    projection: Projection | None = None
    adaptive: bool = False
    """Whether it expects each speaker's features to be adapted."""
    speakers: Mapping[str, Floats] = field(default_factory=dict)
    """The training speakers' transforms, which only a checkpoint has."""
    pauses: Pauses | None = None
    chains: Counts | None = None
    """What the transitions between articulatory states come from."""

    @cached_property
    def system(self) -> System | Strings:
        return make_system(self.system_name, self.language, self.units.complexity)

    def lexicon(self) -> Lexicon:
        if self.lexicon_text is None:
            return read_lexicon(None, self.language)
        return stored_lexicon(self.lexicon_text, "the model's lexicon", self.language)

    def keeping(self, chosen: Ints) -> Model:
        return replace(
            self,
            states=tuple(self.states[index] for index in chosen),
            mixtures=self.mixtures.select(chosen),
            loops=self.loops[chosen],
            occupancies=self.occupancies[chosen],
        )

    def covering(self, states: Sequence[str]) -> Model:
        """A model of just these states. One that training did not see is a blend of its nearest that it did."""
        known = {state: index for index, state in enumerate(self.states)}
        recipes: dict[str, tuple[Ints, Floats]] = {state: (np.array([known[state]]), np.ones(1)) for state in known}
        # Graphs with context number the garbage states whether or not any word needs them.
        pairs = zip(GARBAGE.states, SILENCE.states, strict=True)
        recipes = {state: recipes[pause] for state, pause in pairs if pause in known} | recipes
        if unseen := [state for state in states if state not in recipes]:
            assert not isinstance(self.system, Strings)
            donors = np.array([index for state, index in known.items() if state not in NON_SPEECH])
            distances = (Phones(self.language) if self.tying else self.system).distances(
                unseen, [self.states[index] for index in donors]
            )
            for state, row in zip(unseen, distances, strict=True):
                nearest = np.lexsort((-self.occupancies[donors], row))[:_NEIGHBOURS]
                nearest = nearest[row[nearest] <= row[nearest[0]] + _MARGIN]
                recipes[state] = donors[nearest], np.sqrt(self.occupancies[donors[nearest]])
        chosen = [recipes[state] for state in states]
        return replace(
            self,
            states=tuple(states),
            mixtures=self.mixtures.blend(chosen),
            loops=np.array([np.average(self.loops[donors], weights=shares) for donors, shares in chosen]),
            occupancies=np.array([self.occupancies[known[state]] if state in known else 0.0 for state in states]),
        )


def save_model(path: Path, model: Model, progress: dict[str, Any]) -> None:
    """`progress` is the trainer's own record of how the model came about."""
    header = {
        "version": FORMAT_VERSION,
        "system": model.system_name,
        "language": dict(model.language.sources),
        "lexicon": model.lexicon_text,
        "units": asdict(model.units),
        "front_end": model.front_end,
        "states": model.states,
        "tying": model.tying and model.tying.record(),
        "imported": model.imported and model.imported.record(),
        "statics": model.projection and model.projection.statics,
        "adaptive": model.adaptive,
        "speakers": list(model.speakers),
        "pauses": model.pauses,
        "chains": model.chains,
        "progress": progress,
    }
    arrays = {each.name: getattr(model.mixtures, each.name) for each in fields(Mixtures)}
    arrays |= {"loops": model.loops, "occupancies": model.occupancies}
    arrays |= {"projection": model.projection.matrix} if model.projection else {}
    arrays |= {"speakers": np.array(list(model.speakers.values()))} if model.speakers else {}
    # On a full disk, zipfile would print a second error as it closed.
    np.savez(packed := io.BytesIO(), header=np.frombuffer(json.dumps(header).encode(), np.uint8), **arrays)
    with atomic(path) as stream:
        stream.write(packed.getbuffer())


def model_file(path: Path) -> Path:
    """`path` is the file, or the folder that holds model.npz."""
    return path / MODEL_FILE if path.is_dir() else path


def load_model(path: Path) -> tuple[Model, dict[str, Any]]:
    """The model and its `progress`."""
    path = model_file(path)
    if not path.exists():
        raise FeatlexError("does not exist: 'featlex train' writes it when it has finished", path)
    try:
        with np.load(path, allow_pickle=False) as arrays:
            header = json.loads(arrays["header"].tobytes())
            check_version(header["version"], FORMAT_VERSION, path)
            if header["system"] not in (*SYSTEMS, IMPORTED):
                raise FeatlexError(f"holds a {header['system']!r} system, which this featlex lacks: upgrade it", path)
            model = Model(
                system_name=header["system"],
                language=parse_language(header["language"], path),
                lexicon_text=header["lexicon"],
                units=Units(**header["units"]),
                front_end=header["front_end"],
                states=tuple(header["states"]),
                mixtures=Mixtures(arrays["offsets"], arrays["weights"], arrays["means"], arrays["variances"]),
                loops=arrays["loops"],
                occupancies=arrays["occupancies"],
                tying=Tying.from_record(header["tying"]) if header.get("tying") else None,
                imported=Imported.from_record(header["imported"], header["states"]) if header.get("imported") else None,
                projection=Projection(int(header["statics"]), arrays["projection"]) if header.get("statics") else None,
                adaptive=bool(header.get("adaptive")),
                speakers=dict(zip(header["speakers"], arrays["speakers"], strict=True))
                if header.get("speakers")
                else {},
                pauses=Pauses(*header["pauses"]) if header.get("pauses") else None,
                chains=checked_counts(header["chains"]) if header.get("chains") else None,
            )
            _check_shapes(model)
            return model, dict(header["progress"])
    except (OSError, EOFError, ValueError, LookupError, TypeError, RecursionError, zipfile.BadZipFile, zlib.error):
        raise FeatlexError("is not a featlex model, or is damaged", path) from None


def searching_model(path: Path) -> Model:
    """One that can do more than rescore."""
    if (model := load_model(path)[0]).system_name in STRING_SYSTEMS:
        raise FeatlexError(f"{model.system_name} only scores given hypotheses: see 'featlex rescore'", path)
    return model


def _check_shapes(model: Model) -> None:
    """The kernels check no bounds, so the arrays must agree before they get there."""
    mixtures = model.mixtures
    if not (
        len(model.states) == len(mixtures) == len(model.loops) == len(model.occupancies)
        and (model.imported is not None) == (model.system_name == IMPORTED)
        and (model.imported or set(SILENCE.states) <= set(model.states))
        and mixtures.offsets[0] == 0
        and (np.diff(mixtures.offsets) > 0).all()
        and mixtures.means.shape == mixtures.variances.shape == (mixtures.offsets[-1], mixtures.means.shape[1])
        and mixtures.means.shape[1] == (len(model.projection.matrix) if model.projection else width_of(model.front_end))
        and len(mixtures.weights) == len(mixtures.means)
        and (model.tying is None or set(model.tying.symbols[1:]) <= set(model.language.table.phones))
    ):
        raise ValueError("the arrays disagree")
