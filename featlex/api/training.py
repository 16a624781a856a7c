"""Training a system, and learning the rates of the overlap rules from one."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from featlex.api import arguments
from featlex.api.arguments import LanguageLike, LexiconLike, PathLike, os_errors
from featlex.api.data import ensure_features
from featlex.api.models import Model, as_model
from featlex.config import METHODS, UNKNOWN_WORDS, read_config
from featlex.errors import FeatlexError
from featlex.formats.htk.kinds import Kind
from featlex.jobs.stages import run_stage
from featlex.model.gmm import as_gmm
from featlex.systems import SYSTEMS
from featlex.training.experiment import Experiment
from featlex.training.gmm.train import train_gmm
from featlex.training.overlap_rates import learn


@os_errors()
def train(
    data: PathLike,
    out: PathLike,
    *,
    system: str = "tri",
    lexicon: LexiconLike | None = None,
    format: str | None = None,
    unknown: str = "garbage",
    phones: bool = False,
    language: LanguageLike | None = None,
    config: PathLike | None = None,
    kind: str | Kind | None = None,
    method: str | None = None,
    engine: str | None = None,
    device: str = "cpu",
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Model:
    """Train a system on a Kaldi data directory, in the folder `out`. Call it again to resume.

    The features are computed if the directory has none. With `phones`, the transcripts are those of DATA/phones.
    """
    arguments.check_choice(system or "", SYSTEMS, "system")
    arguments.check_choice(unknown, UNKNOWN_WORDS, "unknown")
    arguments.check_choice(method, METHODS, "method")
    if phones and lexicon is not None:
        raise FeatlexError("training on phones needs no lexicon")
    corpus = arguments.folder(data, "data")
    folder = arguments.as_path(out, "out")
    settings = read_config(arguments.optional(config, "config"), system)
    settings = replace(settings, train=replace(settings.train, method=method or settings.train.method))
    phonology = arguments.as_language(language, lexicon)
    words = None if phones else arguments.as_lexicon(lexicon, phonology, format)
    experiment = Experiment(corpus, SYSTEMS[system], phonology, words, settings, unknown, arguments.as_kind(kind))
    searcher = arguments.engine_for(engine, device)
    ensure_features(corpus, settings.features, jobs, scheduler)
    with arguments.executor_for(jobs, scheduler) as executor:
        train_gmm(experiment, folder, searcher, executor)
    return as_model(folder)


def learn_rates(
    model: Path,
    data: Path,
    out: Path,
    *,
    least: float,
    config: Path | None,
    engine: str | None,
    device: str,
    jobs: int | None,
    scheduler: str | None,
) -> None:
    gmm = as_gmm(as_model(model))
    settings = read_config(config, "bundle").train

    def make() -> None:
        with arguments.executor_for(jobs, scheduler) as executor:
            learn(gmm, data, out, least, settings, arguments.engine_for(engine, device), executor)

    run_stage("learn", out, make, list, if_changed=False)
