"""What is to be trained, and whether a model on disk is already that."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import NamedTuple

from featlex.config import Config, Refinements
from featlex.errors import FeatlexError
from featlex.features.archive import Features
from featlex.features.external import open_features, require_htk
from featlex.files.fingerprints import digest
from featlex.files.writing import Policy, Transaction, output_folder
from featlex.formats.htk.kinds import Kind
from featlex.formats.kaldi.alignments import alignment_files
from featlex.formats.kaldi.data import PHONES
from featlex.hmm.tokens import require_phones
from featlex.jobs.executors import Executor
from featlex.languages import ARTICULATION, OVERLAP_FILES
from featlex.lexicon import CMUDICT, Lexicon
from featlex.model import StoredModel
from featlex.model.storage import MODEL_FILE, read_model
from featlex.phonology.language import Language
from featlex.systems import SystemSpec
from featlex.training.transcripts import read_phones, training_words

CHECKPOINT_FILE = "checkpoint.npz"


class TrainingSet(NamedTuple):
    features: Features
    lexicon: Lexicon | None
    texts: Mapping[str, Sequence[str]]
    lexicon_text: str | None
    """The lexicon as a model stores it."""


@dataclass(frozen=True)
class Experiment:
    """Everything that decides what model comes out."""

    data: Path
    system: SystemSpec
    language: Language
    lexicon: Lexicon | None
    """None to train on the data's phone transcripts instead of its words."""
    config: Config
    unknown: str = "guess"
    """What becomes of OOV words."""
    kind: Kind | None = None
    """What HTK's parameter files are converted to."""
    alignments: Path | None = None
    """A folder of Kaldi's, to start from in place of a flat model."""

    def training_set(self, out: Path, scratch: Path, executor: Executor) -> TrainingSet:
        """The words that the lexicon lacks are listed in `out`."""
        features = open_features(self.data, self.config.features, self.kind, scratch, executor)
        require_htk(features, self.kind)
        if self.lexicon is None:
            require_phones(self.system)
            return TrainingSet(features, None, read_phones(self.data, features.lengths, self.language), None)
        lexicon, texts = training_words(self.data, features.lengths, self.lexicon, self.unknown, out)
        lexicon_text = None if lexicon.source == CMUDICT else "\n".join(lexicon.lines())
        return TrainingSet(features.only(texts), lexicon, texts, lexicon_text)

    def fingerprint(self, training_set: TrainingSet, engine: str) -> str:
        """A digest of just the settings and inputs that this GMM system depends on."""
        features, _, transcripts, lexicon_text = training_set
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
        if self.alignments:
            settings.append(digest(alignment_files(self.alignments)))
        rules = {name: text for name, text in self.language.sources.items() if name in rule_files}
        inputs = [features.digest, transcripts, lexicon_text, rules]
        return hashlib.sha256(json.dumps([settings, inputs]).encode()).hexdigest()


@contextmanager
def training_folder(out: Path, system: str, data: Path) -> Iterator[Transaction]:
    """The folder's model stays until the new one is finished. Only checkpoints appear before that."""
    with output_folder(out, "train", Policy(consulted=[MODEL_FILE])) as output:
        refuse_other_system(out, system)
        output.stands_on(*(data / name for name in ("text", PHONES, "utt2num_frames")))
        yield output


def refuse_other_system(out: Path, system: str) -> None:
    """A system is trained again in its own folder, but never in the place of another."""
    for path, state in ((out / MODEL_FILE, "trained"), (out / CHECKPOINT_FILE, "half-trained")):
        if path.exists() and (found := read_model(path).system) != system:
            raise FeatlexError(f"is a {state} {found} system, which {system} would replace: use another folder", path)


def model_of(fingerprint: str, path: Path) -> StoredModel | None:
    """The model or checkpoint there, if that same experiment left it."""
    if not path.exists():
        return None
    model = read_model(path)
    return model if model.progress.get("fingerprint") == fingerprint else None
