"""The GMM systems that a network starts from: given, found beside its folder, or trained."""

from __future__ import annotations

import logging
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from featlex.config import ENGINES
from featlex.errors import FeatlexError
from featlex.jobs.executors import Executor
from featlex.model import StoredModel
from featlex.model.storage import MODEL_FILE, read_model
from featlex.search.engine import Engine
from featlex.systems import BASES
from featlex.training.experiment import Experiment, TrainingSet
from featlex.training.gmm.train import train_gmm

log = logging.getLogger(__name__)


def check_given(given: Sequence[StoredModel], training_set: TrainingSet) -> None:
    for model in given:
        if model.system not in BASES:
            raise FeatlexError(f"is a {model.system} system, and a network needs one of {', '.join(BASES)}", model.path)
        if model.front_end != training_set.features.front_end:
            raise FeatlexError(f"was trained on other features than {training_set.features.folder} has", model.path)


def gmm_of(
    experiment: Experiment, training_set: TrainingSet, out: Path, engine: Engine, executor: Executor
) -> StoredModel:
    """`out` is the network's folder. A model in a folder beside it serves if this very experiment made it."""
    name = experiment.system.name
    own = out / "gmm" / name
    wanted = {experiment.fingerprint(training_set, each) for each in ENGINES}
    for path in (place / MODEL_FILE for place in (own, *_places(out.absolute(), name))):
        with suppress(FeatlexError, OSError):
            model = read_model(path)
            if model.progress.get("fingerprint") in wanted:
                log.info("using the %s system in %s", name, path.parent)
                return model
    train_gmm(experiment, own, engine, executor)
    return read_model(own)


def _places(out: Path, name: str) -> Iterator[Path]:
    """Where a system is as a rule: exp/NAME or another network's exp/*/gmm/NAME. The TIMIT recipe keeps its systems of
    phones one folder further down."""
    for exp, below in ((out.parent, ""), (out.parent.parent, out.name)):
        yield exp / name / below
        yield from (each / below / "gmm" / name for each in sorted(exp.glob("nnet*")))
