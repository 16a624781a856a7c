"""The settings of the front end, the units, training and decoding, and the YAML file that holds them."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any, TypeVar

from featlex.files.reading import read_text
from featlex.formats.yaml import Node, parse_document
from featlex.phonology.networks import DEFAULT_COMPLEXITY
from featlex.systems import BASES, SYSTEMS, SystemSpec

FORMAT_VERSION = 1
TOOLKITS = ("htk", "kaldi")
GENERATED_TOOLKITS = (*TOOLKITS, "k2")
UNKNOWN_WORDS = ("stop", "skip", "garbage", "guess")
ENGINES = ("k2", "numba")
LAYOUTS = ("tiers", "mfa")
MORE_FORMATS = ("ctm", "mlf", "json", "eaf", "srt", "vtt", "table", "measure")
"""The formats of an alignment, besides its TextGrid."""
PICTURES = ("png", "svg", "pdf")
TOPOLOGIES = ("four", "plain")
FRONT_ENDS = ("numpy", "torchaudio")
MEL_BINS = 23
METHODS = ("baum-welch", "viterbi")
MAX_BEAM = 600.0
"""The numba engine's scaled probabilities are doubles, which underflow below exp(-700)."""


def _between(default: float, low: float, high: float = math.inf) -> Any:
    return field(default=default, metadata={"range": (low, high)})


@dataclass(frozen=True)
class FeatureSettings:
    """A configuration's `features`. Stored features and models have a `FrontEnd`."""

    sample_rate: int = _between(16000, 8000, 96000)
    cepstra: int = _between(13, 2, 128)
    deltas: int = _between(2, 0, 3)
    normalise: str = field(default="mean", metadata={"choices": ("none", "mean", "variance")})
    coefficients: str = field(default="mfcc", metadata={"choices": ("mfcc", "fbank")})
    mel_bins: int = _between(MEL_BINS, 10, 128)
    library: str = field(default="numpy", metadata={"choices": FRONT_ENDS})


@dataclass(frozen=True)
class Units:
    complexity: int = _between(DEFAULT_COMPLEXITY, 0, 10)
    skip_probability: float = _between(0.01, 1e-6, 1)
    phone_skip_probability: float = _between(0.3, 1e-6, 1)
    silence_probability: float = _between(0.5, 0.001, 0.999)


@dataclass(frozen=True)
class Training:
    method: str = field(default="baum-welch", metadata={"choices": METHODS})
    gaussians: int = _between(10000, 1)
    start_utterances: int = _between(500, 1)
    start_iterations: int = _between(10, 1, 1000)
    growth_iterations: int = _between(6, 1, 1000)
    final_iterations: int = _between(2, 1, 1000)
    updates: int = _between(3, 1, 100)
    acoustic_scale: float = _between(0.3, 0.01, 1)
    beam: float = _between(30.0, 1, MAX_BEAM)
    retry_beam: float = _between(300.0, 1, MAX_BEAM)
    variance_floor: float = _between(0.01, 1e-6, 1)
    variance_smoothing: float = _between(10.0, 0)
    min_frames: float = _between(20.0, 1)


@dataclass(frozen=True)
class Clustering:
    states: int = _between(1600, 1, 100000)
    frames_per_state: float = _between(750.0, 1)
    surplus: float = _between(0.25, 0, 1)
    min_frames: float = _between(100.0, 1)
    inner_states: str = field(default="trees", metadata={"choices": ("trees", "shared")})
    monophone_gaussians: int = _between(1000, 1)
    monophone_iterations: int = _between(4, 0, 1000)
    draft_iterations: int = _between(3, 0, 1000)


TIER_RATE = 0.002
"""The `trait_rate` of `nnet`. It does harm to a network that shares by phone."""


@dataclass(frozen=True)
class Decoding:
    lm_weight: float = _between(12.0, 1, 100)
    word_penalty: float = _between(0.0, -100, 100)
    beam: float = _between(13.0, 1, MAX_BEAM)
    max_active: int = _between(7000, 10, 1 << 30)
    lattice_beam: float = _between(6.0, 0.1, 30)
    nbest: int = _between(10, 1, 10000)
    adaptation_passes: int = _between(2, 0, 10)
    trait_rate: float = _between(0.0, 0, 1)


@dataclass(frozen=True)
class Refinements:
    splice: int = _between(0, 0, 10)
    dimensions: int = _between(40, 2, 200)
    adapt: bool = False
    probabilities: bool = False
    prosody: bool = False
    mmi_iterations: int = _between(0, 0, 100)
    mmi_rivals: str = field(default="both", metadata={"choices": ("words", "phones", "both")})
    mmi_word_scale: float = _between(0.07, 0.01, 1)
    mmi_phone_scale: float = _between(0.12, 0.01, 1)
    mmi_boost: float = _between(0.1, 0, 1)
    mmi_smoothing: float = _between(100.0, 0)
    mmi_beam: float = _between(12.0, 1, MAX_BEAM)
    mmi_lattice_beam: float = _between(9.0, 0.1, 30)

    @classmethod
    def of(cls, system: SystemSpec) -> Refinements:
        """The system's defaults."""
        chosen = cls(adapt=system.sat, probabilities=system.probabilities, prosody=system.prosody)
        if system.lda_mllt:
            chosen = replace(chosen, splice=5, dimensions=52)
        return replace(chosen, mmi_iterations=4) if system.mmi else chosen


@dataclass(frozen=True)
class Segmental:
    iterations: int = _between(10, 2, 1000)
    gaussians: int = _between(5, 1, 1000)
    least: int = _between(4, 1)
    tied_below: float = _between(15.0, 0)


@dataclass(frozen=True)
class Network:
    """A network's size and training. docs/guides/nnet.md says what each setting does."""

    gmm: str = field(default="best", metadata={"choices": BASES})
    blocks: int = _between(6, 1, 64)
    width: int = _between(192, 8, 4096)
    hidden: int = _between(384, 8, 16384)
    channels: int = _between(24, 0, 512)
    bottleneck: int = _between(128, 4, 2048)
    adapt: bool = True
    epochs: int = _between(14, 1, 1000)
    batch: int = _between(24, 1, 4096)
    learning_rate: float = _between(0.003, 1e-6, 1)
    weight_decay: float = _between(0.1, 0, 10)
    own_decay: float = _between(0.1, 0, 100)
    dropout: float = _between(0.1, 0, 0.9)
    tier_weight: float = _between(1.0, 0, 100)
    speed: float = _between(0.15, 0, 0.5)
    warp: float = _between(0.1, 0, 0.3)
    time_masks: float = _between(0.1, 0, 0.5)
    band_masks: float = _between(0.15, 0, 0.5)
    corruption: float = _between(0.0, 0, 1)
    mmi_epochs: int = _between(4, 0, 1000)
    mmi_learning_rate: float = _between(0.0015, 1e-7, 1)
    mmi_scale: float = _between(0.2, 0.01, 1)
    mmi_beam: float = _between(10.0, 1, MAX_BEAM)
    mmi_cross_entropy: float = _between(0.1, 0, 10)
    mmi_clean: bool = False
    seed: int = _between(1, 0, 1 << 30)


@dataclass(frozen=True)
class EncoderHead(Network):
    """The same for a network on a pretrained encoder, which has done most of the work, and which of its layers."""

    layer: int = _between(9, 0, 100)


_ENCODER_HEAD = EncoderHead(blocks=2, channels=0, adapt=False, epochs=10, mmi_epochs=2, dropout=0.2, speed=0, warp=0)
_FROM_TRAINED = Network(epochs=8, learning_rate=0.0005, tier_weight=0.0, mmi_epochs=0, speed=0.1)
"""The tiers' labels would then be each phone's own values, and would teach the heads to forget overlaps."""


@dataclass(frozen=True)
class Config:
    features: FeatureSettings = FeatureSettings()
    units: Units = Units()
    train: Training = Training()
    decode: Decoding = Decoding()
    tying: Clustering = Clustering()
    decode_phones: Decoding = Decoding(lm_weight=9.0, beam=14.0, lattice_beam=7.0)
    refine: Refinements = Refinements()
    segmental: Segmental = Segmental()
    nnet: Network = Network()
    encoder: EncoderHead = _ENCODER_HEAD
    init: Network = _FROM_TRAINED

    @classmethod
    def of(cls, system: SystemSpec) -> Config:
        """The system's defaults. A network's scores lie closer together than Gaussians', so they weigh more."""
        if not system.is_network:
            return cls(refine=Refinements.of(system))
        rate = TIER_RATE if system.sharing == "tiers" else 0.0
        words = Decoding(lm_weight=5.0, word_penalty=1.0, beam=15.0, adaptation_passes=1, trait_rate=rate)
        return cls(decode=words, decode_phones=replace(words, lm_weight=3.0, word_penalty=0.0, beam=13.0))


def read_config(path: Path | None, system: str | None = None, base: Config | None = None) -> Config:
    """The defaults or `base`, overridden by a file's sections and then by its entry for `system`."""
    config = base or (Config.of(SYSTEMS[system]) if system in SYSTEMS else Config())
    if path is None:
        return config
    sections = [section.name for section in fields(Config)]
    document = parse_document(read_text(path), path, FORMAT_VERSION, optional=[*sections, "systems"])
    config = _with_sections(config, {name: document[name] for name in sections if name in document})
    if config.features.coefficients == "mfcc" and config.features.cepstra > config.features.mel_bins:
        raise document["features"].error(f"cepstra must be between 2 and mel_bins, which is {config.features.mel_bins}")
    overrides = document["systems"].fields(optional=SYSTEMS) if "systems" in document else {}
    # Every system's entry is checked, so that a mistake shows before any long work.
    systems = {name: _with_sections(config, node.fields(optional=sections[1:])) for name, node in overrides.items()}
    return systems.get(system or "", config)


def _with_sections(config: Config, nodes: dict[str, Node]) -> Config:
    return replace(config, **{name: _with_settings(getattr(config, name), node) for name, node in nodes.items()})


_Section = TypeVar("_Section", FeatureSettings, Units, Training, Clustering, Decoding, Refinements, Segmental, Network)


def _with_settings(section: _Section, node: Node) -> _Section:
    known = {setting.name: setting for setting in fields(section)}
    changes: dict[str, Any] = {}
    for name, given in node.fields(optional=known).items():
        if known[name].type == "bool":
            changes[name] = given.flag()
            continue
        if "choices" in known[name].metadata:
            changes[name] = given.choice(known[name].metadata["choices"], name)
            continue
        low, high = known[name].metadata["range"]
        changes[name] = given.integer() if known[name].type == "int" else given.number()
        if not low <= changes[name] <= high:
            bounds = f"at least {low:g}" if high == math.inf else f"between {low:g} and {high:g}"
            raise given.error(f"{name} must be {bounds}, not {given.text()}")
    return replace(section, **changes)
