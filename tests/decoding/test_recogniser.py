import json
import shutil

import numpy as np
import pytest

from featlex.formats.kaldi.tables import read_transcripts, write_table
from featlex.model.storage import read_model
from featlex.scoring.files import score_data
from featlex.training.gmm import trainer
from tests.tones import UNHEARD


def record(path):
    return json.loads(path.read_text(encoding="utf-8"))


@pytest.fixture(scope="module")
def trained(trained_system):
    return trained_system("bundle")


@pytest.mark.parametrize(
    ("system", "method"), [("mono", "baum-welch"), ("bundle", "baum-welch"), ("bundle", "viterbi")]
)
def test_training_from_flat_recognises_even_a_word_it_never_heard(
    train, decode, tone_data, tmp_path, engine, system, method
):
    train(tmp_path, "--method", method, system=system, engine=engine.name)
    decode(tmp_path, tmp_path / "out", engine=engine.name)
    report = record(tmp_path / "train.json")
    assert (report["engine"], report["aligned"], report["train"]["method"]) == (engine.name, 80, method)
    assert report["iterations"][-1]["log_likelihood"] > report["iterations"][0]["log_likelihood"] + 5
    assert report["gaussians"] > report["states"]
    assert score_data(tone_data / "test", tmp_path / "out" / "hyp.txt").total.error_rate < 10
    assert any(UNHEARD in words for words in read_transcripts(tmp_path / "out" / "hyp.txt").values())


@pytest.mark.parametrize("stop", [3, 9])
def test_interrupted_training_resumes_to_the_same_model_with_any_number_of_jobs(
    train, trained, tmp_path, monkeypatch, stop
):
    def interrupt(model, statistics, iteration, *rest, update=trainer.update):
        if iteration.number > stop:
            raise KeyboardInterrupt
        return update(model, statistics, iteration, *rest)

    with monkeypatch.context() as patch:
        patch.setattr(trainer, "update", interrupt)
        train(tmp_path, "--jobs", 1, fails=True)
    assert not (tmp_path / "model.npz").exists()
    messages = train(tmp_path, "--jobs", 3).stderr
    assert f"resuming after iteration {stop}" in messages and "iteration 1/" not in messages
    assert np.array_equal(read_model(tmp_path).acoustic.mixtures.means, read_model(trained).acoustic.mixtures.means)


def test_a_finished_experiment_is_kept_and_a_changed_one_redone(train, trained, tmp_path):
    out = shutil.copytree(trained, tmp_path / "exp")
    assert "already trained" in train(out).stderr
    assert "iteration 1/" in train(out, "--method", "viterbi").stderr


def test_unknown_words_train_the_garbage_model_and_failures_are_listed(train, tone_data, tmp_path):
    data = shutil.copytree(tone_data / "train", tmp_path / "data")
    texts = {key: " ".join(words).replace("moose", "mooze") for key, words in read_transcripts(data / "text").items()}
    write_table(data / "text", {**texts, "1-7-0003": "tack " * 200})
    assert "did not align" in train(tmp_path / "exp", "--unknown", "garbage", data=data).stderr
    assert record(tmp_path / "exp" / "train.json")["failed"] == ["1-7-0003"]
    assert (tmp_path / "exp" / "unknown_words.txt").read_text(encoding="utf-8").split()[0] == "mooze"
    assert "(garbage)/1" in read_model(tmp_path / "exp").states.names


def test_an_unseen_bundle_is_made_from_its_nearest_neighbour(trained):
    model = read_model(trained)
    unseen, nearest = "0 CrtAlv <D.ih 0 V-", "0 CrtAlv <D.iy 0 V-"
    assert unseen not in model.states.names and nearest in model.states.names
    means = model.covering([unseen]).acoustic.mixtures.means.tolist()
    assert all(mean in means for mean in model.covering([nearest]).acoustic.mixtures.means.tolist())
    assert not any(mean in means for mean in model.covering(["0 0 D.iy 0 V+"]).acoustic.mixtures.means.tolist())


def test_weights_chosen_on_dev_carry_over(decode, trained, tone_data, tmp_path):
    decode(trained, tmp_path / "dev", "--tune", "--lm-weight", 7, "--word-penalty", 0.5, data=tone_data / "dev")
    decode(trained, tmp_path / "test", "--weights-from", tmp_path / "dev")
    dev, test = (record(tmp_path / part / "decode.json") for part in ("dev", "test"))
    best = min(dev["trials"], key=lambda trial: trial["error_rate"])
    assert (test["lm_weight"], test["word_penalty"], test["trials"]) == (best["lm_weight"], best["word_penalty"], [])


def test_missing_features_are_computed_and_others_must_match_the_model_and_be_current(
    cli, decode, trained, tone_data, tmp_path, write
):
    data = shutil.copytree(tone_data / "test", tmp_path / "data", ignore=shutil.ignore_patterns("feat*"))
    decode(trained, tmp_path, data=data)
    assert (data / "featlex.ark").read_bytes() == (tone_data / "test" / "featlex.ark").read_bytes()
    cli("features", data, "--config", write("c.yaml", "features: {cepstra: 10}"))
    assert "cepstra 10, but the model was trained with 13" in decode(trained, tmp_path, data=data, fails=True).stderr
    write("data/utt2spk", "")
    assert "have changed" in decode(trained, tmp_path, data=data, fails=True).stderr


@pytest.mark.parametrize(
    ("unigrams", "message"), [("-1 </s>\n-1 zzz", "no word that is in"), ("-99 </s>\n-1 see", "allows no sentence")]
)
def test_a_language_model_that_leaves_nothing_to_recognise(decode, trained, tmp_path, write, unigrams, message):
    lm = write("lm", f"\\data\\\n\\1-grams:\n{unigrams}\n\\end\\\n")
    assert message in decode(trained, tmp_path, "--lm", lm, fails=True).stderr


def test_a_weight_must_be_a_number(decode, trained, tmp_path):
    assert "must be a number" in decode(trained, tmp_path, "--word-penalty", "nan", fails=True).stderr


def test_a_bad_stored_weight_is_blamed_on_its_file_before_the_graph_is_built(decode, trained, tmp_path, write):
    stored = {"version": 1, "engine": "numba", "states": 1, "gaussians": 1, "lm_weight": 0, "word_penalty": 0}
    path = write("dev/decode.json", json.dumps(stored))
    messages = decode(trained, tmp_path, "--weights-from", path.parent, fails=True).stderr
    assert f"{path}: the LM weight" in messages and "graph of" not in messages


@pytest.mark.parametrize("damage", ["cut", "pickle", "shape", "future"])
def test_a_model_that_cannot_be_trusted_is_refused(decode, trained, tmp_path, damage):
    arrays = dict(np.load(trained / "model.npz"))
    changes = {
        "pickle": {"loops": np.array([{}], dtype=object)},
        "shape": {"means": arrays["means"][:-1]},
        "future": {"header": np.frombuffer(b'{"version": 99}', np.uint8)},
    }
    path = tmp_path / "model.npz"
    np.savez(path, **arrays | changes.get(damage, {}))
    path.write_bytes(path.read_bytes()[: 5000 if damage == "cut" else None])
    assert ("upgrade it" if damage == "future" else "damaged") in decode(tmp_path, tmp_path / "out", fails=True).stderr
