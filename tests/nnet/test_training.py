import json
import shutil
import subprocess
import sys
from functools import partial

import numpy as np
import pytest

import featlex
from featlex.model.storage import read_model
from featlex.phonology.bundles import Bundle
from featlex.scoring.files import score_data
from featlex.training.nnet.labels import _resolved
from tests import tones

QUICK = {"epochs": 2, "mmi_epochs": 0}


@pytest.fixture
def decode(decode, tone_data):
    """Dev, which has only words of training. A network learns so small a vocabulary by heart."""
    return partial(decode, data=tone_data / "dev")


def errors(tone_data, out, phones=False):
    return score_data(tone_data / "dev", out / "hyp.txt", phones=phones).total.error_rate


@pytest.mark.parametrize("system", ["nnet", "nnet-phone", "nnet-plain"])
def test_a_network_recognises_words_and_phones(trained_network, decode, tone_data, tmp_path, system):
    for options in ([], ["--phones"]):
        decode(trained_network(system), tmp_path, *options)
        assert errors(tone_data, tmp_path, bool(options)) < 15


def test_the_controls_differ_only_in_what_states_share(trained_network):
    tiers, phones, plain = (read_model(trained_network(name)).acoustic for name in ("nnet", "nnet-phone", "nnet-plain"))
    assert tiers.shape == phones.shape == plain.shape and tiers.pdfs == phones.pdfs == plain.pdfs
    assert tuple(tiers.streams) == featlex.TIERS and list(phones.streams) == ["phone", "left", "right"]
    assert {"velum:N+", "velum:<N+", "prosody:coda"} <= set(tiers.traits)
    assert {"phone:m", "left:sil", "prosody:coda"} <= set(phones.traits)
    assert not plain.streams and not plain.traits


def test_mmi_follows_cross_entropy(nnet):
    rows = json.loads((nnet / "train.json").read_text(encoding="utf-8"))["iterations"]
    assert [row["stage"] for row in rows] == ["cross-entropy"] * tones.NETWORK["epochs"] + ["MMI"]
    assert rows[0]["log_likelihood"] < rows[-2]["log_likelihood"] and -1 < rows[-1]["mmi"] <= 0
    assert (nnet / "before_mmi.npz").exists() and not list(nnet.glob("checkpoint*"))


def test_mmi_alone_improves_a_weak_network(train_network, tmp_path):
    """No cross-entropy is left in the second stage, so only MMI's own gradient can raise its objective."""
    settings = {"epochs": 2, "mmi_epochs": 4, "mmi_cross_entropy": 0, "mmi_learning_rate": 0.01}
    train_network(tmp_path, settings=settings)
    rows = json.loads((tmp_path / "train.json").read_text(encoding="utf-8"))["iterations"]
    first, *_, last = (row["mmi"] for row in rows if row["stage"] == "MMI")
    assert 0.7 * first < last <= 0


@pytest.mark.parametrize("clean", [False, True])
def test_mmi_clean_keeps_corruption_to_the_first_stage(train_network, tmp_path, monkeypatch, clean):
    from featlex.training.nnet import batches

    first_stage_done = set()

    def corrupted(features, *_):
        first_stage_done.add((tmp_path / "checkpoint_cross_entropy.npz").exists())
        return features

    monkeypatch.setattr(batches, "corrupted", corrupted)
    train_network(tmp_path, settings={"epochs": 1, "corruption": 0.5, "mmi_clean": clean})
    assert first_stage_done == ({False} if clean else {False, True})


def test_k2_trains_and_decodes_a_network(k2_engine, train_network, decode, tone_data, tmp_path):
    train_network(tmp_path, engine="k2")
    decode(tmp_path, tmp_path / "out", engine="k2")
    assert errors(tone_data, tmp_path / "out") < 15


def test_a_network_rescores_aligns_and_transcribes(nnet, tri, cli, decode, tone_data, tmp_path):
    decode(tri, tmp_path / "first")
    cli("rescore", nnet, tone_data / "dev", tmp_path / "first", "--engine", "numba", "--out", tmp_path / "second")
    assert errors(tone_data, tmp_path / "second") < 15
    times = []
    samples = tones.speak(["sam", "key"], np.random.default_rng(1), times)
    phones = featlex.align(samples, "sam key", sample_rate=tones.RATE, model=nnet).tiers["phones"]
    np.testing.assert_allclose([each[:2] for each in phones], times, atol=0.04)
    heard = featlex.transcribe(samples, sample_rate=tones.RATE, model=nnet, lm=tone_data / "lm.arpa")
    assert heard.text.lower() == "sam key"


def test_decoding_imports_no_torch(nnet, tone_data, tmp_path):
    arguments = [str(each) for each in (nnet, tone_data / "dev", tone_data / "lm.arpa", tmp_path)]
    script = f"import sys, featlex; featlex.decode(*{arguments!r}, engine='numba'); print('torch' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "False"


@pytest.mark.parametrize("gmm", ["bundle", "bundle-tree"])
def test_a_network_scores_the_states_of_a_bundle_system(train_network, decode, tone_data, tmp_path, gmm):
    train_network(tmp_path, gmms=[gmm, "bundle"], settings={"mmi_epochs": 0})
    decode(tmp_path, tmp_path / "out")
    assert read_model(tmp_path).hmms.system.base == gmm and errors(tone_data, tmp_path / "out") < 15


def test_an_unseen_bundle_is_the_sum_of_its_values(train_network, tmp_path):
    train_network(tmp_path, gmms=["bundle"], settings=QUICK)
    model = read_model(tmp_path)
    unseen = "ClsLab CrtAlv D.iy N+ V-"
    assert unseen not in model.states.names
    rows = [model.acoustic.traits.index(f"{t}:{value}") for t, value in zip(featlex.TIERS, unseen.split(), strict=True)]
    found = model.covering([*model.states.names, unseen]).acoustic.outputs.states[-1]
    np.testing.assert_allclose(found, model.acoustic.outputs.embeddings[rows].sum(axis=0), atol=1e-6)


def test_a_word_borrows_from_the_words_beside_it():
    vowel = Bundle("0", "<#", "D.ae", "<#&>#", "V+")
    nasal = Bundle("ClsLab", "0", "0", "N+", "V+")
    assert _resolved(vowel, None, nasal) == ("0", "0", "D.ae", "<N+", "V+")
    assert _resolved(vowel, nasal, None) == ("0", "0", "D.ae", ">N+", "V+")


def test_one_command_goes_from_audio_to_a_network_and_the_next_reuses_its_gmms(train_network, tone_data, tmp_path):
    data = tmp_path / "data"
    data.mkdir()
    for name in ("wav.scp", "text", "utt2spk"):
        shutil.copy(tone_data / "train" / name, data)
    train_network(tmp_path / "nnet", data=data, gmms=[], settings=QUICK)
    assert sorted(each.name for each in (tmp_path / "nnet" / "gmm").iterdir()) == ["bundle", "tri"]
    second = train_network(tmp_path / "other", data=data, gmms=[], settings=QUICK, system="nnet-phone")
    assert second.stderr.count("using the") == 2 and not (tmp_path / "other" / "gmm").exists()
    assert "already trained" in train_network(tmp_path / "nnet", data=data, gmms=[], settings=QUICK).stderr


def test_a_network_trains_on_phone_transcripts(train_network, decode, tone_data, tmp_path):
    train_network(tmp_path, "--phones", gmms=[], settings={"mmi_epochs": 0})
    decode(tmp_path, tmp_path / "out", "--phones")
    assert errors(tone_data, tmp_path / "out", phones=True) < 15


def test_training_resumes_after_a_kill_to_the_same_model(train_network, nnet, parameters, tmp_path, monkeypatch):
    from featlex.training.nnet import loop

    save = loop.save_checkpoint
    stops = {("checkpoint_cross_entropy.npz", 11), ("checkpoint_mmi.npz", 3)}

    def dying(path, fingerprint, checkpoint):
        if (stop := (path.name, checkpoint.steps)) in stops or not checkpoint.sums:
            save(path, fingerprint, checkpoint)
        if stop in stops:
            raise KeyboardInterrupt

    monkeypatch.setattr(loop, "_CHECKPOINT_SECONDS", -1)
    monkeypatch.setattr(loop, "save_checkpoint", dying)
    for _ in stops:
        train_network(tmp_path, fails=True)
    assert "resuming MMI after step 3" in train_network(tmp_path).stderr
    assert parameters(tmp_path) == parameters(nnet)


def test_the_number_of_threads_changes_only_the_rounding(train_network, tmp_path):
    for jobs in (1, 3):
        train_network(tmp_path / str(jobs), "--jobs", jobs, settings={"epochs": 1, "mmi_epochs": 0})
    one, three = (read_model(tmp_path / jobs).acoustic.outputs.states for jobs in "13")
    assert np.corrcoef(one.ravel(), three.ravel())[0, 1] > 0.99


def test_a_damaged_checkpoint_only_costs_time(train_network, write, tmp_path):
    write("checkpoint_cross_entropy.npz", b"PK")
    assert "is damaged" in train_network(tmp_path, settings=QUICK).stderr
    assert read_model(tmp_path).system == "nnet"


def test_a_network_follows_its_audio_when_that_changes(nnet, decode, tmp_path, write):
    import soundfile

    write("data/wav.scp", f"one {tmp_path / 'one.wav'}\n")
    for words in (["see", "moose"], ["team", "sam", "key"]):
        soundfile.write(tmp_path / "one.wav", tones.speak(words, np.random.default_rng(0)), tones.RATE)
        decode(nnet, tmp_path / "out", "--if-changed", data=tmp_path / "data")
        assert (tmp_path / "out" / "hyp.txt").read_text(encoding="utf-8").lower().split()[1:] == words


def test_what_a_network_cannot_do_is_said(train_network, train, nnet, tri, cli, decode, write, tmp_path):
    assert "are for networks" in train(tmp_path, "--gmm", tri, fails=True).stderr
    assert "a network needs one of" in train_network(tmp_path, "--gmm", nnet, gmms=[], fails=True).stderr
    assert "cannot be used" in train_network(tmp_path, "--device", "cuda:99", fails=True).stderr
    assert "Gaussian" in cli("export", nnet, "--out", tmp_path, fails=True).stderr
    assert "has no wav.scp" in decode(nnet, tmp_path, data=write("d/text", "a b\n").parent, fails=True).stderr


@pytest.mark.parametrize("name", ["layers/up0", "layers/mean", "states", "heads", "shares", "target/means"])
@pytest.mark.parametrize("damage", [lambda array: array[:-1], lambda array: array[..., :-1], None])
def test_a_damaged_network_is_refused(nnet, tmp_path, name, damage):
    with np.load(nnet / "model.npz") as stored:
        arrays = dict(stored)
    array = arrays.pop(name)
    np.savez(tmp_path / "model.npz", **arrays, **({name: damage(array)} if damage else {}))
    with pytest.raises(featlex.FeatlexError, match="damaged"):
        featlex.load_model(tmp_path)
