"""Training a network from audio: its GMM systems, their alignments, the network, and the files that it leaves."""

from __future__ import annotations

import logging
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from featlex.acoustic.nnet.model import NetworkModel
from featlex.config import Network
from featlex.devices.choice import torch_device
from featlex.errors import FeatlexError, some
from featlex.features.archive import Features
from featlex.features.derived import derived_features
from featlex.features.encoder import encoder_front_end
from featlex.features.front_ends import (
    AudioFrontEnd,
    FilterBank,
)
from featlex.files.fingerprints import digest
from featlex.files.scratch import scratch_folder
from featlex.files.writing import remove
from featlex.formats.records import TRAINING, write_record
from featlex.hmm.hmm_set import HmmSet
from featlex.hmm.topology import SILENCE
from featlex.model import Model, ModelOf, StoredModel
from featlex.model.calibration import NETWORKS
from featlex.model.gmm import as_gmm
from featlex.model.nnet import Hybrid
from featlex.model.storage import MODEL_FILE, save_model
from featlex.systems import SystemSpec
from featlex.training.experiment import Experiment, TrainingSet, model_of, training_folder
from featlex.training.gmm.train import BEFORE_MMI_FILE
from featlex.training.nnet.alignments import Alignments
from featlex.training.nnet.examples import write_examples
from featlex.training.nnet.gmms import check_given, gmm_of
from featlex.training.nnet.initial import NetworkAlignments, continued_hmms
from featlex.training.nnet.labels import Labeller
from featlex.training.nnet.machine import Resources, require_torch
from featlex.training.nnet.sharing import Sharing
from featlex.training.nnet.speakers import Speakers, adapt_speakers, speakers_towards

if TYPE_CHECKING:
    from featlex.training.nnet.fitting import Material

log = logging.getLogger(__name__)


class Start(NamedTuple):
    """A trained network over the lexicon's phones, which takes the place of the GMM systems and of random weights."""

    model: Hybrid
    digest: str
    """That of the file that it was made from."""


@dataclass(frozen=True)
class NetworkExperiment:
    system: SystemSpec
    settings: Network
    states: Experiment
    """The GMM system whose states the network scores."""
    bundles: Experiment
    """The one whose alignment gives the tiers, and the control's phones."""
    given: Sequence[StoredModel] = ()
    """Systems that take the place of those two: the first of `states`, and a bundle system of `bundles`."""
    encoder: tuple[str, int] | None = None
    """The encoder's name or folder, and the layer."""
    commands: bool = False
    init: Start | None = None


def train_network(experiment: NetworkExperiment, out: Path, resources: Resources) -> None:
    """Write OUT/model.npz and OUT/train.json, going on from a checkpoint of the same experiment if there is one."""
    require_torch()
    from featlex.training.nnet.fitting import CHECKPOINTS, fit

    torch_device(resources.device)
    settings = experiment.settings
    folder = training_folder(out, experiment.system.name, experiment.states.data)
    with folder as output, scratch_folder(out) as scratch:
        training_set = experiment.states.training_set(out, scratch, resources.executor)
        check_given(experiment.given, training_set)
        features = _features(experiment, training_set, scratch, resources)
        init = experiment.init
        gmms = [] if init else _gmms(experiment, training_set, out, resources)
        sources = [init.digest] if init else [each.digest for each in gmms]
        inputs = [experiment.system.name, sources, features.digest, features.speakers]
        inputs_digest = digest([inputs, training_set.texts, training_set.lexicon_text])
        progress = {"fingerprint": digest([inputs_digest, settings])}
        if model_of(progress["fingerprint"], out / MODEL_FILE) and (out / TRAINING.file).exists():
            log.info("%s is already trained on this data with these settings", out)
            output.leave_as_it_is()
            return
        given = training_set, features, inputs_digest, scratch, resources
        hmms, material = _continued(experiment, init.model, *given) if init else _material(experiment, gmms, *given)
        models = []
        epochs = []
        for network, rows in fit(material, settings, out, resources):
            models.append(_model(hmms, network, material, init))
            epochs += rows
            if settings.mmi_epochs and len(models) == 1:
                save_model(out / BEFORE_MMI_FILE, models[0], {})
        _finish(models[-1], progress, _record(material, settings, gmms, epochs), out)
        output.checkpoints = [out / name for name in CHECKPOINTS]
        if not settings.mmi_epochs:
            remove(out / BEFORE_MMI_FILE)


def _features(
    experiment: NetworkExperiment, training_set: TrainingSet, scratch: Path, resources: Resources
) -> Features:
    """Another tool's features are taken as they are, since featlex could not make frames that match them."""
    cepstra = training_set.features
    if not isinstance(cepstra.front_end, AudioFrontEnd):
        if experiment.encoder or experiment.init:
            cause = "has another tool's features, whose frames may not match a pretrained model's: move feats.scp aside"
            raise FeatlexError(cause, cepstra.folder)
        return cepstra
    front_end: AudioFrontEnd = FilterBank(sample_rate=cepstra.front_end.sample_rate)
    if experiment.encoder:
        front_end = encoder_front_end(*experiment.encoder, resources.device)
    if experiment.init:
        front_end = experiment.init.model.audio_front_end
    options: dict[str, Any] = {"commands": experiment.commands, "device": resources.device}
    return derived_features(cepstra.folder, front_end, scratch, resources.executor, **options).only(cepstra.lengths)


def _gmms(
    experiment: NetworkExperiment, training_set: TrainingSet, out: Path, resources: Resources
) -> list[StoredModel]:
    """The one for the states, and then the one for the other labels if that is another."""

    def own(wanted: Experiment) -> StoredModel:
        return gmm_of(wanted, training_set, out, resources.engine, resources.executor)

    given = experiment.given
    states = given[0] if given else own(experiment.states)
    if not experiment.system.sharing or training_set.lexicon is None or states.hmms.system.names_bundles:
        return [states]
    return [states, next((each for each in given if each.hmms.system.names_bundles), None) or own(experiment.bundles)]


def _material(
    experiment: NetworkExperiment,
    gmms: Sequence[StoredModel],
    training_set: TrainingSet,
    features: Features,
    inputs_digest: str,
    scratch: Path,
    resources: Resources,
) -> tuple[HmmSet, Material]:
    from featlex.training.nnet.fitting import Material, stride_for

    log.info("aligning %d utterances with %s", len(features.lengths), " and ".join(each.system for each in gmms))
    search = experiment.states.config.train, resources.engine, resources.executor, scratch
    alignments = [Alignments.of(as_gmm(each), training_set, *search) for each in gmms]
    states = alignments[0]
    second = alignments[-1]
    labeller = Labeller(second.model.hmms, second.lexicon, training_set.texts)
    examples = write_examples(features, states, second, labeller, stride_for(features.front_end), scratch)
    hmms = replace(states.model.hmms, system=experiment.system.on(states.model.hmms.system))
    sharing = Sharing.of(experiment.system.sharing, examples, len(hmms.states), second.model.language.table)
    speakers = Speakers(None, [])
    if experiment.settings.adapt and not experiment.encoder:
        speakers = adapt_speakers(examples, features.front_end.statics, hmms.states.speech, resources.executor)
    return hmms, Material(examples, sharing, speakers, hmms.loops, features.front_end, inputs_digest)


def _continued(
    experiment: NetworkExperiment,
    model: Hybrid,
    training_set: TrainingSet,
    features: Features,
    inputs_digest: str,
    scratch: Path,
    resources: Resources,
) -> tuple[HmmSet, Material]:
    from featlex.training.nnet.fitting import Material

    _, lexicon, texts, lexicon_text = training_set
    assert lexicon is not None
    log.info("aligning %d utterances with the network", len(features.lengths))
    aligned = NetworkAlignments.of(model, lexicon, texts, features, resources.engine, resources.executor)
    network = aligned.model.acoustic
    hmms = continued_hmms(aligned.model, experiment.system, lexicon_text)
    examples = write_examples(features, aligned, aligned, Labeller(hmms, lexicon, texts), network.shape.stride, scratch)
    sharing = Sharing.of(experiment.system.sharing, examples, len(hmms.states), hmms.language.table)
    speakers = speakers_towards(network.target, examples, hmms.states.speech, resources.executor)
    return hmms, Material(examples, sharing, speakers, hmms.loops, features.front_end, inputs_digest, network)


def _model(hmms: HmmSet, network: NetworkModel, material: Material, init: Start | None) -> Model:
    """A model from nothing loses the states that had no frames. Decoding synthesises them."""
    counts = material.sharing.counts
    if init:
        return ModelOf(replace(hmms, occupancies=counts + 1), network, material.front_end, init.model.calibration)
    model = ModelOf(replace(hmms, occupancies=counts), network, material.front_end, NETWORKS)
    kept = np.flatnonzero((counts > 0) | np.isin(hmms.state_names, SILENCE.states))
    return model.covering([hmms.state_names[pdf] for pdf in kept])


def _record(
    material: Material, settings: Network, gmms: Sequence[StoredModel], epochs: list[dict[str, Any]]
) -> dict[str, Any]:
    examples = material.examples
    return {
        "gmms": [each.system for each in gmms],
        "utterances": len(examples.spans) + len(examples.failed),
        "aligned": len(examples.spans),
        "failed": examples.failed,
        "front_end": material.front_end.record(),
        "nnet": asdict(settings),
        "iterations": epochs,
    }


def _finish(model: Model, progress: dict[str, Any], record: dict[str, Any], out: Path) -> None:
    save_model(out / MODEL_FILE, model, progress)
    write_record(out, TRAINING, {"system": model.system, **model.sizes, **record})
    if record["failed"]:
        log.warning("did not align (all are in %s): %s", out / TRAINING.file, some(record["failed"]))
    log.info("%s: %d states, %d parameters", out / MODEL_FILE, *model.sizes.values())
