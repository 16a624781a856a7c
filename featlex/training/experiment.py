"""What is to be trained, and whether a model on disk is already that."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

from featlex.config import Config, Refinements
from featlex.features.archive import Features
from featlex.formats.htk.kinds import Kind
from featlex.languages import ARTICULATION, OVERLAP_FILES
from featlex.lexicon import Lexicon
from featlex.model import StoredModel
from featlex.model.storage import read_model
from featlex.phonology.language import Language
from featlex.systems import SystemSpec


@dataclass(frozen=True)
class Experiment:
    """Everything that decides what model comes out."""

    data: Path
    system: SystemSpec
    language: Language
    lexicon: Lexicon | None
    """None to train on the data's phone transcripts instead of its words."""
    config: Config
    unknown: str = "garbage"
    """What becomes of OOV words."""
    kind: Kind | None = None
    """What HTK's parameter files are converted to."""

    def fingerprint(
        self, features: Features, transcripts: Mapping[str, Sequence[str]], lexicon_text: str | None, engine: str
    ) -> str:
        """A digest of just the settings and inputs that this system depends on."""
        config = self.config
        system = self.system
        settings = [asdict(config.units), asdict(config.train), system.name, engine]
        rule_files = list(OVERLAP_FILES)
        if system.only_rescores:
            rule_files.append(ARTICULATION)
            settings.append(asdict(config.segmental))
        refined = config.refine != Refinements()
        if refined or system.has_trees or system.only_rescores:
            settings.append(asdict(config.tying))
        if refined:
            # Speakers decide the transforms, even where they do not change the features.
            settings += [asdict(config.refine), features.speakers]
        rules = {name: text for name, text in self.language.sources.items() if name in rule_files}
        inputs = [features.digest, transcripts, lexicon_text, rules]
        return hashlib.sha256(json.dumps([settings, inputs]).encode()).hexdigest()


def model_of(fingerprint: str, path: Path) -> StoredModel | None:
    """The model or checkpoint there, if that same experiment left it."""
    if not path.exists():
        return None
    model = read_model(path)
    return model if model.progress.get("fingerprint") == fingerprint else None
