"""The tones' words, written in IPA, are another language to a network that learned them as English."""

import csv
from dataclasses import replace

import numpy as np
import pytest
import soundfile

import featlex
from featlex import FeatlexError
from featlex.formats import textgrid
from featlex.hmm.donors import Donors
from featlex.lexicon import parse_lexicon
from featlex.model.adapting import PhoneStatistics, adapted
from featlex.model.borrowing import borrowed
from featlex.model.nnet import as_predicting_network
from tests import tones

# ruff: noqa: RUF001

NASAL_I = "\u0129"
LEXICON = {"see": f"sʲ {NASAL_I}", "sam": "s æ m", "moose": "m uː s", "tack": "t̪ æ q", "key": "kʼ i"}
SENTENCES = ["sam see tack", "moose key", "tack moose sam", "key see"]


@pytest.fixture(scope="module")
def corpus(tmp_path_factory):
    """A folder with a dictionary beside it, and each recording's true phone times."""
    folder = tmp_path_factory.mktemp("other") / "speech"
    folder.mkdir()
    folder.with_suffix(".dict").write_text("".join(f"{w}\t{p}\n" for w, p in LEXICON.items()), encoding="utf-8")
    random = np.random.default_rng(5)
    times = {}
    for number, sentence in enumerate(SENTENCES):
        samples = tones.speak(sentence.split(), random, times.setdefault(f"s{number}", []))
        soundfile.write(folder / f"s{number}.wav", samples, tones.RATE)
        (folder / f"s{number}.lab").write_text(sentence, encoding="utf-8")
    return folder, times


@pytest.fixture(scope="module")
def saved(cli, nnet, corpus, tmp_path_factory):
    out = tmp_path_factory.mktemp("aligned")
    folder, _ = corpus
    more = ["--adapt", "--save-model", out / "adapted.npz", "--measure", "--jobs", 1]
    cli(
        "align",
        folder,
        "--model",
        nnet,
        "--lexicon",
        folder.with_suffix(".dict"),
        "--language",
        "ipa",
        "--out",
        out,
        *more,
    )
    return out


@pytest.mark.parametrize("adapt", [False, True])
def test_phones_keep_their_symbols_and_find_their_sounds(nnet, corpus, adapt):
    folder, times = corpus
    found = featlex.align(folder / "s0.wav", model=nnet, lexicon=LEXICON, language="ipa", adapt=adapt)
    phones = found.tiers["phones"]
    assert [each.label for each in phones] == " ".join(LEXICON[word] for word in SENTENCES[0].split()).split()
    assert np.abs(np.array([each[:2] for each in phones]) - times["s0"]).mean() < 0.015
    nasal = next(each for each in phones if each.label == NASAL_I)
    assert any(
        each.start <= nasal.start < nasal.end <= each.end and each.label == "N+" for each in found.tiers["velum"]
    )
    assert any("ClsUvu" in each.label or "RelUvu" in each.label for each in found.tiers["dorsum"])


def test_a_saved_model_needs_no_dictionary_and_aligns_as_before(cli, saved, corpus, tmp_path):
    cli("align", corpus[0], "--model", saved / "adapted.npz", "--out", tmp_path, "--jobs", 1)
    for name in corpus[1]:
        assert (tmp_path / f"{name}{textgrid.SUFFIX}").read_bytes() == (saved / f"{name}{textgrid.SUFFIX}").read_bytes()


def test_measurements_name_the_dictionarys_phones(saved):
    with (saved / "measurements.tsv").open(encoding="utf-8") as stream:
        rows = [row for row in csv.DictReader(stream, delimiter="\t") if row["word"] == "tack"]
    assert [(row["phone"], row["position"]) for row in rows[:3]] == [("t̪", "onset"), ("æ", "nucleus"), ("q", "coda")]
    assert rows[0]["realisation"]


def test_adapting_tells_apart_two_phones_that_the_network_confuses(nnet):
    network = as_predicting_network(featlex.load_model(nnet))
    model = borrowed(network, parse_lexicon("a\tk i\nb\tq i", "test", featlex.load_language("ipa")))
    numbers = {symbol: number for number, symbol in enumerate(model.language.table.phones)}
    pdfs = [model.states.pdfs[name] for name in ("k/1/0", "q/1/0")]
    # These speakers' k is what the model takes for q, and the other way round.
    difference = np.subtract(*model.acoustic.outputs.states[pdfs])
    classes = np.repeat([numbers["k"], numbers["q"]], 500)
    sides = np.repeat([-1, 1], 500)
    vectors = np.random.default_rng(0).normal(0, 0.3, (1000, len(difference)))
    vectors += np.outer(sides, difference / np.linalg.norm(difference[:-1]))
    vectors[:, -1] = 1
    statistics = PhoneStatistics.empty(model)
    statistics.add(vectors, classes)

    def share_right(model):
        return np.mean((vectors @ model.acoustic.outputs.states[pdfs].T).argmax(axis=1) == (sides > 0))

    assert share_right(model) < 0.55
    assert share_right(adapted(model, statistics)) > 0.95


@pytest.mark.parametrize("phones", ["k i", "kʼ i"], ids=["new phone", "known phones"])
def test_a_saved_model_takes_another_dictionary(saved, corpus, phones):
    lexicon = {"moose": "m uː s", "key": phones}
    found = featlex.align(corpus[0] / "s1.wav", model=saved / "adapted.npz", lexicon=lexicon, language="ipa")
    assert [each.label for each in found.tiers["phones"]] == ["m", "uː", "s", *phones.split()]
    assert found.status == "ok"


def test_a_language_folder_serves_too(nnet, corpus):
    found = featlex.align(corpus[0] / "s1.wav", model=nnet, lexicon={"moose": "m u1 s", "key": "k i1"}, language="es")
    assert [each.label for each in found.tiers["phones"]] == ["m", "u", "s", "k", "i"]
    assert "D.u" in [each.label for each in found.tiers["dorsum"]]


def test_naming_the_models_own_language_changes_nothing(nnet, corpus):
    audio = corpus[0] / "s1.wav"
    assert featlex.align(audio, model=nnet, language="en").tiers == featlex.align(audio, model=nnet).tiers


def test_a_state_that_has_one_donor_scores_as_that_does(nnet, monkeypatch):
    network = as_predicting_network(featlex.load_model(nnet))
    lexicon = featlex.read_lexicon(None, network.language).revised(["me"])
    donors = Donors(network.hmms).phones
    only_m = np.tile([each == "m" for each in donors], (3, 1)).astype(float)
    monkeypatch.setattr(Donors, "shares", lambda _, table: dict.fromkeys(table.phones, only_m))
    model = borrowed(replace(network, acoustic=replace(network.acoustic, streams={})), lexicon)
    features = np.random.default_rng(0).normal(size=(20, network.acoustic.shape.features))
    theirs = network.acoustic.scores(features).table(
        [n for n, name in enumerate(network.states.names) if "m/1" in name]
    )
    ours = model.acoustic.scores(features).table([model.states.pdfs["zh/1/0"]])[:, 0]
    assert ((theirs.min(axis=1) - 1e-3 <= ours) & (ours <= theirs.max(axis=1) + 1e-3)).all()


def test_a_value_that_no_donor_has_still_counts(nnet):
    """The tones have a nasal consonant and an oral i, but no nasal vowel."""
    network = as_predicting_network(featlex.load_model(nnet))
    model = borrowed(network, parse_lexicon(f"a\tk i\nb\tk {NASAL_I}", "test", featlex.load_language("ipa")))
    nasal, oral = model.acoustic.outputs.states[[model.states.pdfs[f"{each}/1/0"] for each in (NASAL_I, "i")]]
    m, i = (network.acoustic.outputs.states[[s.phone == each for s in network.states]].mean(0) for each in ("m", "iy"))
    assert (nasal - oral)[:-1] @ (m - i)[:-1] > 0


@pytest.mark.parametrize("system", ["mono", "bundle"])
def test_states_without_trees_can_be_donors(trained_system, system):
    hmms = featlex.load_model(trained_system(system)).hmms
    donors = Donors(hmms)
    is_nasal = np.array([[bool(state.tiers and "N+" in state.tiers.velum)] for state in hmms.states], float)
    nasality = dict(zip(donors.phones, donors.averages(is_nasal, 1, {})[:, 0], strict=True))
    assert (nasality["m"], nasality["s"]) == (pytest.approx(1), 0)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"language": "ipa"}, "needs the dictionary"),
        ({"language": "es"}, "needs the dictionary"),
        ({"language": "ipa", "lexicon": LEXICON}, "only a network can align another language"),
        ({"adapt": True}, "needs a network"),
    ],
)
def test_what_cannot_be_done_is_said(tri, corpus, settings, message):
    with pytest.raises(FeatlexError, match=message):
        featlex.align(corpus[0] / "s1.wav", model=tri, **settings)


def test_a_model_is_never_saved_over_a_file(saved, corpus, write, tmp_path):
    mine = write("mine.npz", "my work")
    model = saved / "adapted.npz"
    with pytest.raises(FeatlexError, match="is there already"):
        featlex.align_corpus(corpus[0], tmp_path / "out", model=model, save_model=mine)
    with pytest.raises(FeatlexError, match="is being read"):
        featlex.align_corpus(corpus[0], tmp_path / "out", model=model, save_model=model, overwrite=True)
    assert mine.read_text() == "my work"
