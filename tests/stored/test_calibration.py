"""A model's thresholds are in its file. A stored model without any gets its trainer's."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import featlex
from featlex import pretrained
from featlex.formats.npz import npz_header
from featlex.model.borrowing import borrowed
from featlex.model.calibration import GAUSSIANS, NETWORKS
from featlex.model.storage import read_model, save_model
from tests import tones


def stored(version):
    return read_model(Path(__file__).with_name(f"model-{version}.npz"))


def test_a_stored_model_without_a_calibration_gets_its_trainers():
    assert stored(1).calibration == GAUSSIANS
    assert stored(4).calibration == NETWORKS


def test_the_aligner_judges_by_the_thresholds_in_the_file(tmp_path):
    samples = tones.speak(["sam", "see"], np.random.default_rng(0))
    model = stored(1)
    for limit, status in (100.0, "ok"), (-1.0, "poor fit"):
        calibration = replace(model.calibration, poor_fit=limit)
        save_model(tmp_path / "model.npz", replace(model, calibration=calibration), {})
        assert read_model(tmp_path).calibration == calibration
        assert featlex.align(samples, "sam see", sample_rate=tones.RATE, model=tmp_path).status == status


@pytest.mark.parametrize("damage", [{"suspect": "high"}, {"margins": (1.0,)}, {"usual_gap": float("nan")}])
def test_a_damaged_calibration_is_refused(tmp_path, damage):
    model = stored(1)
    save_model(tmp_path / "model.npz", replace(model, calibration=replace(model.calibration, **damage)), {})
    with pytest.raises(featlex.FeatlexError, match="damaged"):
        read_model(tmp_path)


def test_a_borrowed_model_gets_its_calibration_from_its_network():
    network = stored(4)
    own = replace(network.calibration, usual_gap=0.9, other_languages=replace(GAUSSIANS, suspect=1.0))
    calibration = borrowed(replace(network, calibration=own), network.hmms.lexicon()).calibration
    assert calibration == replace(GAUSSIANS, suspect=1.0, retimes=True)


def test_the_packaged_network_carries_its_own():
    with np.load(pretrained.packaged("small")) as arrays:
        assert npz_header(arrays)["calibration"]["poor_fit"] == featlex.load_model().calibration.poor_fit
