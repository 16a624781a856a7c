from dataclasses import replace

import numpy as np
import pytest

import featlex
from featlex.acoustic.interface import Blend
from featlex.acoustic.nnet.model import NetworkModel, Outputs
from featlex.acoustic.nnet.shifts import trait_shifts
from featlex.decoding.recogniser import Search
from featlex.inference import adaptation
from featlex.model.storage import read_model, save_model
from featlex.scoring.files import score_data
from tests import tones
from tests.tones import CONFIG

TRAITS = ["lips", "blade", "oral", "nasal"]
B, M, D, N = range(4)
SHARES = np.array([[1, 0, 1, 0], [1, 0, 0, 1], [0, 1, 1, 0], [0, 1, 0, 1]], np.float32)


@pytest.fixture
def network():
    """A vector's first column tells the place, and its second the nasality. N is a rare state."""
    embeddings = np.array([[-20, 0, 0], [20, 0, 0], [0, -2, 0], [0, 2, 0]], np.float32)
    outputs = Outputs(SHARES @ embeddings, np.array([-1.1, -1.1, -1.1, -12], np.float32), embeddings, embeddings[:0])
    return NetworkModel(None, {}, outputs, TRAITS, {}, None, SHARES)


def voice(pdfs):
    """The vectors of a speaker whose nasals are weak."""
    means = np.array([[-0.2, -2.2, 1], [-0.2, -0.2, 1], [0.2, -2.2, 1], [0.2, -0.2, 1]])[pdfs]
    return (means + np.random.default_rng(0).normal(0, [0.03, 0.3, 0], means.shape)).astype(np.float32)


def accuracy(network, pdfs):
    return ((voice(pdfs) @ network.outputs.states.T).argmax(axis=1) == pdfs).mean()


def test_a_speakers_m_teaches_the_n_that_was_never_said(network):
    heard, unheard = np.tile([B, M, D], 3000), np.full(500, N)
    adapted = network.shifted(trait_shifts(network, voice(heard), heard, 0.03))
    assert accuracy(network, unheard) < 0.4 < 0.9 < accuracy(adapted, unheard)


def test_less_speech_gives_a_smaller_shift_and_a_moment_none(network):
    amounts = [np.tile([B, M], pairs) for pairs in (10, 200, 4000)]
    none, small, large = (np.abs(trait_shifts(network, voice(each), each, 0.01)).max() for each in amounts)
    assert none == 0 < small < large / 5


def test_a_new_state_has_the_shares_of_what_it_is_made_of(network):
    donors = np.array([B, N]), np.array([3.0, 1.0])
    blended = network.blended([Blend(*donors), Blend(*donors, ("blade", "oral"))])
    assert blended.shares.tolist() == [[0.75, 0.25, 0.75, 0.25], [0, 1, 1, 0]]


def test_decoding_adapts_by_trait_unless_the_rate_is_0_or_the_model_has_no_shares(
    nnet, decode, tone_data, write, tmp_path
):
    def costs(model, rate):
        config = write("config.yaml", f"{CONFIG}systems: {{nnet: {{decode: {{trait_rate: {rate}}}}}}}")
        decode(model, tmp_path / "out", "--config", config, data=tone_data / "train")
        assert score_data(tone_data / "train", tmp_path / "out" / "hyp.txt").total.error_rate < 15
        return (tmp_path / "out" / "nbest_costs.txt").read_text(encoding="utf-8")

    model = read_model(nnet)
    save_model(tmp_path / "model.npz", replace(model, acoustic=replace(model.acoustic, shares=None)), {})
    assert costs(nnet, 0.01) != costs(nnet, 0) == costs(tmp_path / "model.npz", 0.01)


def test_a_speaker_whose_paths_all_die_is_left_unadapted(nnet, decode, tone_data, tmp_path, monkeypatch):
    monkeypatch.setattr(Search, "first_pass", lambda *_: {})
    decode(nnet, tmp_path, data=tone_data / "train")
    assert score_data(tone_data / "train", tmp_path / "hyp.txt").total.error_rate < 15


def test_aligning_and_transcribing_adapt_by_trait_too(nnet, monkeypatch):
    random = np.random.default_rng(0)
    words = random.choice(["sam", "see", "moose", "tack"], 60).tolist()
    samples = tones.speak(words, random)
    shifted = NetworkModel.shifted
    sizes = []

    def noted(network, shifts):
        sizes.append(np.abs(shifts).max())
        return shifted(network, shifts)

    monkeypatch.setattr(NetworkModel, "shifted", noted)
    monkeypatch.setattr(adaptation, "trait_shifts", lambda network, *_: np.full_like(network.outputs.embeddings, 1e-6))
    options = {"sample_rate": tones.RATE, "model": nnet}
    assert featlex.align(samples, words, strict=True, **options).adapted
    assert featlex.score({"a": words}, {"a": featlex.transcribe(samples, **options).tokens}).error_rate < 15
    assert sizes == pytest.approx([1e-6, 1e-6])
