"""Training a network from audio: its GMM systems, their alignments, the network, and the files that it leaves."""

from __future__ import annotations

import logging
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from featlex.acoustic.nnet.model import NetworkModel
from featlex.arrays import Floats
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
from featlex.model.storage import MODEL_FILE, save_model
from featlex.systems import SystemSpec
from featlex.training.experiment import Experiment, TrainingSet, model_of, training_folder
from featlex.training.gmm.train import BEFORE_MMI_FILE
from featlex.training.nnet.alignments import Alignments
from featlex.training.nnet.examples import write_examples
from featlex.training.nnet.gmms import check_given, gmm_of
from featlex.training.nnet.labels import Labeller
from featlex.training.nnet.machine import Resources, require_torch
from featlex.training.nnet.sharing import Sharing
from featlex.training.nnet.speakers import Speakers, adapt_speakers

if TYPE_CHECKING:
    from featlex.training.nnet.fitting import Material

log = logging.getLogger(__name__)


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
        gmms = _gmms(experiment, training_set, out, resources)
        inputs = [experiment.system.name, [each.digest for each in gmms], features.digest, features.speakers]
        inputs_digest = digest([inputs, training_set.texts, training_set.lexicon_text])
        progress = {"fingerprint": digest([inputs_digest, settings])}
        if model_of(progress["fingerprint"], out / MODEL_FILE) and (out / TRAINING.file).exists():
            log.info("%s is already trained on this data with these settings", out)
            output.leave_as_it_is()
            return
        hmms, material = _material(experiment, gmms, training_set, features, inputs_digest, scratch, resources)
        models = []
        epochs = []
        for network, rows in fit(material, settings, out, resources):
            models.append(_model(hmms, network, material.sharing.counts, features))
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
        if experiment.encoder:
            cause = "has another tool's features, whose frames may not match an encoder's: move feats.scp aside"
            raise FeatlexError(cause, cepstra.folder)
        return cepstra
    front_end: AudioFrontEnd = FilterBank(sample_rate=cepstra.front_end.sample_rate)
    if experiment.encoder:
        front_end = encoder_front_end(*experiment.encoder, resources.device)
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


def _model(hmms: HmmSet, network: NetworkModel, counts: Floats, features: Features) -> Model:
    """The model without the states that had no frames. Decoding synthesises them."""
    model = ModelOf(replace(hmms, occupancies=counts), network, features.front_end, NETWORKS)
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
