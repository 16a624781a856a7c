"""`train --init`: going on from a trained network, in its own language or another."""

import json

import numpy as np
import pytest

import featlex
from featlex import FeatlexError
from featlex.scoring.files import score_data
from tests import tones

IN_IPA = {"s": "s", "iy1": "i", "ae1": "a", "m": "m", "uw1": "u", "t": "t", "k": "q"}
LEXICON = {word: " ".join(IN_IPA[phone] for phone in phones.split()) for word, phones in tones.LEXICON.items()}


@pytest.fixture(scope="module")
def settings(torch, tmp_path_factory):
    config = tmp_path_factory.mktemp("config") / "config.yaml"
    config.write_text("init: {epochs: 2, learning_rate: 0.002}", encoding="utf-8")
    return {"config": config, "engine": "numba", "jobs": 1}


def test_a_network_learns_another_language_with_no_gmm_system(settings, nnet, decode, tone_data, tmp_path):
    options = {"init": nnet, "lexicon": LEXICON, "language": "ipa", **settings}
    model = featlex.train(tone_data / "train", tmp_path, **options)
    assert model.system == "nnet"
    assert "q" in model.language.table.phones
    assert not (tmp_path / "gmm").exists()
    decode(tmp_path, tmp_path / "out")
    assert score_data(tone_data / "test", tmp_path / "out" / "hyp.txt").total.error_rate < 30
    assert featlex.train(tone_data / "train", tmp_path, **options).digest == model.digest


def test_a_network_goes_on_in_its_own_language_from_where_it_was(settings, nnet, tone_data, tmp_path):
    before = featlex.load_model(nnet)
    after = featlex.train(tone_data / "train", tmp_path, init=nnet, **settings)
    assert after.states.names[: len(before.states)] == before.states.names
    assert after.acoustic.adaptable
    assert not np.array_equal(after.acoustic.layers["input"], before.acoustic.layers["input"])
    from_nothing, continued = (json.loads((each / "train.json").read_text())["iterations"] for each in (nnet, tmp_path))
    assert continued[0]["log_likelihood"] > from_nothing[0]["log_likelihood"] + 1


@pytest.mark.parametrize("more", [{"system": "tri"}, {"phones": True}, {"encoder": "some/encoder"}])
def test_what_does_not_go_with_it_is_refused(tone_data, tmp_path, more):
    with pytest.raises(FeatlexError, match=r"network"):
        featlex.train(tone_data / "train", tmp_path, init="small", **more)


def test_gaussians_are_nothing_to_go_on_from(tri, tone_data, tmp_path):
    with pytest.raises(FeatlexError, match="predicts no tiers"):
        featlex.train(tone_data / "train", tmp_path, init=tri)
