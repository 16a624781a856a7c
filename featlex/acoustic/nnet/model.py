"""A hybrid network: it scores a GMM system's tied states, and says what each tier is doing."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import NamedTuple

import numpy as np

from featlex.acoustic.dense import DenseScores
from featlex.acoustic.gmm.model import GaussianModel
from featlex.acoustic.interface import AlignedFeatures, Blend, Stored
from featlex.acoustic.nnet.layers import Shape, Weights, frame_vectors
from featlex.acoustic.transforms import RowStatistics, transformed
from featlex.arrays import Floats, Ints

_LAYER = "layers/"
_TARGET = "target/"
_BLOCK = 2000


class Outputs(NamedTuple):
    """What is read from a frame's vector. Each matrix has a row for each thing that it scores."""

    states: Floats
    """The states' rows, which give log p(frame | state), but for a term that all states share."""
    log_priors: Floats
    embeddings: Floats
    """The rows of the `traits`. A state's row is the sum of those of its traits, and a part of its own."""
    heads: Floats
    """The rows of the values of all the `streams`, one stream after the other."""


@dataclass(frozen=True, eq=False)
class NetworkModel:
    """An `AcousticModel`."""

    shape: Shape
    layers: Weights
    outputs: Outputs
    traits: Sequence[str]
    """What states may have in common, such as `velum:<N+`."""
    streams: Mapping[str, Sequence[str]]
    """What it predicts at each frame besides the state, with the values of each: the tiers, or in a control, phones."""
    target: GaussianModel | None = None
    """One Gaussian a state. A speaker's fMLLR transform is the one that makes the features fit these best."""
    shares: Floats | None = None
    """(states, traits): how much of each trait a state has. Without them it cannot be adapted by trait."""
    general: Floats | None = None
    """If the states' rows were adapted to a corpus, what they were before."""

    @property
    def pdfs(self) -> int:
        return len(self.outputs.states)

    @property
    def adaptive(self) -> bool:
        return self.target is not None

    @property
    def needs_transform(self) -> bool:
        """Training hides the transform some of the time."""
        return False

    @property
    def adaptable(self) -> bool:
        return self.adaptive

    @property
    def sizes(self) -> dict[str, int]:
        return {"parameters": sum(each.size for each in (*self.layers.values(), *self.outputs))}

    def vectors(self, features: Floats, transform: Floats | None = None) -> Floats:
        """(frames, bottleneck + 1): what all the outputs are read from."""
        return frame_vectors(self.shape, self.layers, features, adapted_input(features, self.target, transform))

    def scores(self, features: Floats, scale: float = 1.0, transform: Floats | None = None) -> DenseScores:
        vectors = self.vectors(features, transform) * np.float32(scale)
        return DenseScores(vectors @ self.outputs.states.T)

    def listen(
        self, features: Floats, scale: float = 1.0, transform: Floats | None = None
    ) -> tuple[DenseScores, dict[str, Floats]]:
        vectors = self.vectors(features, transform)
        return DenseScores((vectors * np.float32(scale)) @ self.outputs.states.T), self.posteriors(vectors)

    def posteriors(self, vectors: Floats) -> dict[str, Floats]:
        """Each stream's posteriors, (frames, values)."""
        logits = vectors @ self.outputs.heads.T
        ends = np.cumsum([len(values) for values in self.streams.values()])
        return {name: softmax(part) for name, part in zip(self.streams, np.hsplit(logits, ends), strict=False)}

    def likeliest_states(self, features: Floats, transform: Floats | None = None) -> Ints:
        """Each frame's, whatever those around it are. That is enough to adapt by, and needs no graph."""
        vectors = self.vectors(features, transform)
        blocks = np.array_split(vectors, len(vectors) // _BLOCK + 1)
        best = [(block @ self.outputs.states.T + self.outputs.log_priors).argmax(axis=1) for block in blocks]
        return np.concatenate(best)

    def speaker_statistics(
        self, utterances: Sequence[AlignedFeatures], transform: Floats | None, stride: int
    ) -> RowStatistics:
        assert self.target
        return self.target.speaker_statistics(utterances, transform, stride)

    def shifted(self, shifts: Floats) -> NetworkModel:
        """The network with its states' weights as if a speaker's `shifts` were added to the embeddings."""
        assert self.shares is not None
        return replace(self, outputs=self.outputs._replace(states=self.outputs.states + self.shares @ shifts))

    def blended(self, blends: Sequence[Blend]) -> NetworkModel:
        """A new state whose traits are all known is made of their embeddings. Any other is the mean of its donors."""
        rows = {trait: row for row, trait in enumerate(self.traits)}
        outputs = self.outputs

        def row(blend: Blend, of_traits: Floats, of_states: Floats) -> Floats:
            if blend.traits and all(trait in rows for trait in blend.traits):
                return np.asarray(of_traits[[rows[trait] for trait in blend.traits]].sum(axis=0))
            return np.asarray(np.average(of_states[blend.pdfs], axis=0, weights=blend.shares))

        def made_of(of_traits: Floats, of_states: Floats) -> Floats:
            return np.array([row(blend, of_traits, of_states) for blend in blends], np.float32)

        states = made_of(outputs.embeddings, outputs.states)
        shares = None if self.shares is None else made_of(np.eye(len(rows)), self.shares)
        general = None if self.general is None else made_of(outputs.embeddings, self.general)
        log_priors = np.array([outputs.log_priors[blend.pdfs].min() for blend in blends])
        target = self.target.blended(blends) if self.target else None
        outputs = outputs._replace(states=states, log_priors=log_priors)
        return replace(self, outputs=outputs, target=target, shares=shares, general=general)

    def before_adapting(self) -> NetworkModel:
        """The network as it was before it was adapted to a corpus."""
        if self.general is None:
            return self
        return replace(self, outputs=self.outputs._replace(states=self.general), general=None)

    def unadaptable(self) -> NetworkModel:
        """The network without the second input, `shares` or `general`. It scores as this one does with no transform."""
        shape = replace(self.shape, adapted=0)
        layers = {**self.layers, "input": self.layers["input"][:, : shape.arrays["input"][1]].copy()}
        return replace(self, shape=shape, layers=layers, target=None, shares=None, general=None)

    def stored(self) -> Stored:
        header: dict[str, object] = {"shape": asdict(self.shape), "traits": self.traits, "streams": self.streams}
        header["target"] = None
        arrays = {_LAYER + name: array for name, array in self.layers.items()} | self.outputs._asdict()
        for name, array in {"shares": self.shares, "general": self.general}.items():
            if array is not None:
                header[name] = True
                arrays[name] = array
        if self.target:
            target = self.target.stored()
            header["target"] = target.header
            arrays |= {_TARGET + name: array for name, array in target.arrays.items()}
        return Stored({"network": header}, arrays)

    @classmethod
    def restored(cls, stored: Stored, width: int) -> NetworkModel:
        """`width` is that of the features. Raises ValueError, LookupError or TypeError if it is damaged."""
        header = stored.header["network"]
        arrays = stored.arrays
        shape = Shape(**{**header["shape"], "dilations": tuple(header["shape"]["dilations"])})
        layers = {name: arrays[_LAYER + name].astype(np.float32) for name in shape.arrays}
        outputs = Outputs(*(arrays[name].astype(np.float32) for name in Outputs._fields))
        target = None
        if header["target"]:
            own = {name.removeprefix(_TARGET): arrays[name] for name in arrays if name.startswith(_TARGET)}
            target = GaussianModel.restored(Stored(header["target"], own), width)
        streams = {str(name): list(map(str, values)) for name, values in dict(header["streams"]).items()}
        shares, general = (
            arrays[name].astype(np.float32) if header.get(name) else None for name in ("shares", "general")
        )
        model = cls(shape, layers, outputs, list(map(str, header["traits"])), streams, target, shares, general)
        model._check(width)
        return model

    def _check(self, width: int) -> None:
        shape = self.shape
        columns = shape.bottleneck + 1
        values = sum(map(len, self.streams.values()))
        wanted = [(self.pdfs, columns), (self.pdfs,), (len(self.traits), columns), (values, columns)]
        arrays = [*self.layers.values(), *self.outputs]
        if self.shares is not None:
            arrays.append(self.shares)
            wanted.append((self.pdfs, len(self.traits)))
        if self.general is not None:
            arrays.append(self.general)
            wanted.append((self.pdfs, columns))
        if [each.shape for each in arrays] != [*shape.arrays.values(), *wanted]:
            raise ValueError("the arrays disagree")
        if not all(np.isfinite(each).all() for each in arrays):
            raise ValueError("a weight is no number")
        adapted = self.target.mixtures.means.shape[1] + 1 if self.target else 0
        if (shape.features, shape.adapted) != (width, adapted) or min(shape.stride, *shape.dilations) < 1:
            raise ValueError("the shape fits no input")
        if self.target and self.target.pdfs != self.pdfs:
            raise ValueError("the target has other states")


def adapted_input(features: Floats, target: GaussianModel | None, transform: Floats | None) -> Floats:
    """The network's second input: the features under a speaker's transform, and then a 1. Without one it is all 0."""
    if target is None:
        return np.zeros((len(features), 0), np.float32)
    size = target.mixtures.means.shape[1]
    adapted = np.zeros((len(features), size + 1), np.float32)
    # A speaker who says too little is left with the identity.
    if transform is not None and not np.array_equal(transform, np.eye(size, size + 1)):
        adapted[:, :-1] = transformed(features, target.projection, transform)
        adapted[:, -1] = 1
    return adapted


def softmax(logits: Floats) -> Floats:
    weights = np.exp(logits - logits.max(axis=1, keepdims=True))
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))
