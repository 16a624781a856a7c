import json
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

import featlex
from featlex.decoding.tier_scores import TierScorer
from featlex.features.archive import Utterance
from featlex.graphs.string_hmms import StringHmms
from featlex.hmm.states import StateMap
from featlex.model.storage import read_model
from featlex.phonology.bundles import TIERS
from featlex.systems import SYSTEMS
from tests.decoding.test_rescore import as_ours, errors, spoilt


def likelihoods(english, heard, system, names, language=None):
    """Of each state, for a network that is sure of the values `heard`."""
    streams = {tier: ["sil", "0", *english.table.values[tier]] for tier in TIERS}
    sure = {tier: np.array([streams[tier]]) == value for tier, value in zip(TIERS, heard.split(), strict=True)}
    acoustic = SimpleNamespace(streams=streams, vectors=lambda features, _: features, posteriors=lambda _: sure)
    network = SimpleNamespace(language=english, acoustic=acoustic)
    scorer = TierScorer.of(network, StateMap(names, SYSTEMS[system], language or english, None))
    return np.exp(scorer.scores(Utterance("a", "a", np.zeros((1, 1))), 1, {}).values[0]).round(2).tolist()


def test_a_state_scores_by_the_product_of_its_tiers(english):
    names = "<Rnd.u CrtAlv 0 0 V-", "0 CrtAlv 0 0 V-", "<Rnd.u CrtAlv <D.uw 0 V-", "0 CrtAlv 0 0 V+", "(sil)/1"
    assert likelihoods(english, "Rnd.u CrtAlv 0 0 V-", "artic", names) == pytest.approx([1, 0.3, 0.3, 0, 0])
    assert likelihoods(english, "sil sil sil sil sil", "artic", names) == [0, 0, 0, 0, 1]


def test_a_generalised_triphone_has_its_phones_values_stressed_or_not(english):
    names = "ah/0/labial", "ah/1", "ah/2/velar", "ih/1"
    for vowel in ("D.ah", "D.ax"):
        assert likelihoods(english, f"0 0 {vowel} 0 V+", "gentri", names) == [1, 1, 1, 0]


def test_another_languages_value_is_heard_as_the_nearest(english):
    spanish = featlex.load_language("es")
    assert likelihoods(english, "0 0 D.iy 0 V+", "gentri", ("i/1", "a/1", "u/1"), spanish) == [1, 0, 0]
    assert likelihoods(english, "0 TapAlv 0 0 V+", "gentri", ("rr/1", "m/1"), spanish) == [1, 0]


@pytest.mark.parametrize("system", ["artic", "gentri"])
def test_unseen_states_stay_for_a_network(trained_system, system):
    hmms = read_model(trained_system(system)).hmms
    builders = [StringHmms(hmms, None, unseen=unseen) for unseen in (False, True)]
    graphs = []
    for builder in builders:
        compiler, transcripts = builder.transcripts({"u": ["sil", "b", "oy", "z", "sil"]})
        graphs.append(compiler.graph(transcripts["u"]))
    without, whole = (
        {replace(hmms.states, names=builder.states)[pdf].tiers for pdf in graph.pdfs}
        for builder, graph in zip(builders, graphs, strict=True)
    )
    assert "D.ao" in {tiers.dorsum for tiers in whole - without}
    loops = builders[1].loops()
    assert len(loops) == len(builders[1].states) and ((loops > 0) & (loops < 1)).all()


@pytest.mark.parametrize(("system", "phones"), [("artic", True), ("artic", False), ("gentri", True)])
def test_a_networks_tiers_bring_the_truth_to_the_top(
    cli, trained_system, nnet, tone_data, write, tmp_path, system, phones
):
    data = tone_data / "dev"
    lists = write("lists", as_ours(spoilt(data, phones)))
    out = tmp_path / "out"
    options = "--front-end", "nnet", "--model", nnet, "--engine", "numba", "--out", out, *["--phones"] * phones
    cli("rescore", trained_system(system), data, lists, *options)
    assert errors(data, out, phones) < 10
    assert "gaussians" not in json.loads((out / "decode.json").read_text(encoding="utf-8"))


def test_tiers_need_a_network_and_a_system_of_the_paper(cli, trained_system, tri, nnet, tone_data, write, tmp_path):
    def refusal(exp, *options):
        lists = write("lists/mine", "a-1 see")
        return cli("rescore", exp, tone_data / "dev", lists, "--out", tmp_path / "out", *options, fails=True).stderr

    artic = trained_system("artic")
    assert "is for artic and gentri" in refusal(tri, "--front-end", "nnet", "--model", nnet)
    assert "predicts no tiers" in refusal(artic, "--front-end", "nnet", "--model", tri)
    assert "goes with the front end nnet" in refusal(artic, "--model", nnet)
