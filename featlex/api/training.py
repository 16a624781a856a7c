"""Training a system, and learning the rates of the overlap rules from one."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from featlex.aligner.languages import has_just_the_phones
from featlex.api import arguments
from featlex.api.arguments import LanguageLike, LexiconLike, PathLike, writing_call
from featlex.api.corpora import data_directory, no_lexicon, written_in
from featlex.api.data import ensure_features, feature_settings
from featlex.api.models import Model, ModelLike, as_model
from featlex.config import METHODS, UNKNOWN_WORDS, read_config
from featlex.errors import FeatlexError
from featlex.files.writing import output_folder
from featlex.formats.htk.kinds import Kind
from featlex.jobs.executors import cores
from featlex.lexicon import Lexicon
from featlex.model.borrowing import borrowed
from featlex.model.gmm import as_gmm
from featlex.model.nnet import as_predicting_network
from featlex.phonology.bundles import TIERS
from featlex.systems import SYSTEMS, UnitKind
from featlex.training.experiment import Experiment, refuse_other_system
from featlex.training.gmm.train import train_gmm
from featlex.training.nnet.machine import Resources
from featlex.training.nnet.train import NetworkExperiment, Start, train_network
from featlex.training.overlap_rates import learn


@writing_call()
def train(
    data: PathLike,
    out: PathLike,
    *,
    system: str | None = None,
    lexicon: LexiconLike | None = None,
    format: str | None = None,
    unknown: str = "guess",
    phones: bool = False,
    language: LanguageLike | None = None,
    config: PathLike | None = None,
    kind: str | Kind | None = None,
    method: str | None = None,
    alignments: PathLike | None = None,
    gmm: ModelLike | Sequence[ModelLike] = (),
    encoder: PathLike | None = None,
    init: ModelLike | None = None,
    allow_commands: bool = False,
    engine: str | None = None,
    device: str = "cpu",
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Model:
    """Train a system on a Kaldi data directory or any corpus that `align_corpus` takes, in the folder `out`.

    Call it again to resume. The features are computed if there are none.
    With `phones`, the transcripts are those of DATA/phones. `alignments` is a folder of Kaldi's to start from.
    A network is built on `gmm`, or else on GMM systems that it finds beside `out` or trains. With `encoder`, which is a
    folder or a name on the Hugging Face hub, it takes that pretrained model's features. With `init`, such as "large",
    it goes on from that trained network instead. `system` is "nnet" with `init`, and otherwise "tri".
    """
    arguments.check_choice(system, SYSTEMS, "system")
    system = system or ("tri" if init is None else "nnet")
    arguments.check_choice(unknown, UNKNOWN_WORDS, "unknown")
    arguments.check_choice(method, METHODS, "method")
    if phones and lexicon is not None:
        raise FeatlexError("training on phones needs no lexicon")
    source = arguments.existing(data, "data")
    folder = arguments.as_path(out, "out")
    spec = SYSTEMS[system]
    given = [as_model(each) for each in (gmm if isinstance(gmm, list | tuple) else [gmm])]  # type: ignore[arg-type]
    if (given or encoder) and not spec.is_network:
        raise FeatlexError(f"a GMM to start from and an encoder are for networks, and {system} is none")
    trained = None if init is None else as_model(init)
    if trained and (given or encoder or phones or system != "nnet"):
        raise FeatlexError("a network to go on from trains an nnet on words, with no GMM system and its own encoder")
    start = arguments.optional(alignments, "alignments")
    if start and (spec.is_network or spec.units is not UnitKind.PHONES):
        raise FeatlexError(f"Kaldi's alignments can start Gaussians of three states a phone, and {system} has none")
    file = arguments.optional(config, "config")
    phonology = given[0].language if given and language is None else arguments.as_language(language, lexicon)
    if trained and language is None and lexicon is None:
        phonology = trained.language
        lexicon = trained.hmms.lexicon()
    if given and lexicon is None and not phones:
        lexicon = given[0].hmms.lexicon()
    words = None if phones else arguments.as_lexicon(lexicon, phonology, format, written_in(source, allow_commands))
    if words is None and phonology.unbuilt:
        raise FeatlexError("training on phones has no dictionary to build a language from: name a language folder")
    phonology = phonology if words is None else words.language
    corpus = data_directory(source, lambda: words or no_lexicon(), transcribed=True, commands=allow_commands)

    def experiment_of(name: str) -> Experiment:
        settings = read_config(file, name)
        settings = replace(settings, train=replace(settings.train, method=method or settings.train.method))
        return Experiment(corpus, SYSTEMS[name], phonology, words, settings, unknown, arguments.as_kind(kind), start)

    experiment = experiment_of(system)
    initial = _start(trained, words) if trained and words else None
    searcher = arguments.engine_for(engine, device, network=spec.is_network)
    refuse_other_system(folder, system)
    ensure_features(corpus, feature_settings(corpus, file), jobs, scheduler, commands=allow_commands)
    with arguments.search_executor(searcher, corpus, jobs, scheduler) as executor:
        if spec.is_network:
            settings = experiment.config
            sizes = settings.init if initial else settings.encoder if encoder else settings.nnet
            states = experiment_of(given[0].system if given and given[0].system in SYSTEMS else sizes.gmm)
            pretrained = (os.fspath(encoder), settings.encoder.layer) if encoder else None
            bundles = experiment_of("bundle")
            network = NetworkExperiment(spec, sizes, states, bundles, given, pretrained, allow_commands, initial)
            train_network(network, folder, Resources(searcher, executor, device, jobs or min(cores(), 8)))
        else:
            train_gmm(experiment, folder, searcher, executor)
    return as_model(folder)


def _start(trained: Model, lexicon: Lexicon) -> Start:
    network = as_predicting_network(trained, TIERS)
    if has_just_the_phones(network, lexicon.language):
        return Start(network.with_hmms(language=lexicon.language), trained.digest)
    return Start(borrowed(network, lexicon), trained.digest)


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
    searcher = arguments.engine_for(engine, device)
    with output_folder(out, "learn"), arguments.search_executor(searcher, data, jobs, scheduler) as executor:
        learn(gmm, data, out, least, settings, searcher, executor)
