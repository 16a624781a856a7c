import shutil

import pytest

import featlex
from featlex import FeatlexError
from tests import tones

QUICK = {"engine": "numba", "jobs": 1}


def without_features(data, copy):
    return shutil.copytree(data, copy, ignore=shutil.ignore_patterns("feat*", "utt2num_frames"))


def test_training_from_audio_and_a_dict_gives_the_commands_model(tri, parameters, tone_data, tmp_path):
    data = without_features(tone_data / "train", tmp_path / "data")
    settings = {"lexicon": tones.LEXICON, "config": str(tone_data / "config.yaml"), **QUICK}
    model = featlex.train(str(data), str(tmp_path / "exp"), **settings)
    assert isinstance(model, featlex.Model) and model.system == "tri" and model.path == tmp_path / "exp" / "model.npz"
    assert parameters(tmp_path / "exp") == parameters(tri)


def test_a_model_loads_from_its_folder_or_its_file_or_is_the_packaged_one(tri):
    model = featlex.load_model(str(tri))
    assert model.digest == featlex.load_model(tri / "model.npz").digest
    assert repr(model).startswith(f"<Model tri: {len(model.states)} states, ")
    assert isinstance(featlex.load_model(), featlex.Model) and featlex.load_model().digest != model.digest


@pytest.mark.parametrize(
    ("path", "message"), [("missing", "does not exist"), (__file__, "is not a featlex model"), (3, "must be a path")]
)
def test_what_is_no_model(path, message):
    with pytest.raises(FeatlexError, match=message):
        featlex.load_model(path)


def test_weights_tuned_on_dev_decode_test_and_the_result_is_scored_and_rescored(tri, tone_data, tmp_path):
    lm = tone_data / "lm.arpa"
    test = without_features(tone_data / "test", tmp_path / "data")
    dev = featlex.decode(str(tri), tone_data / "dev", lm, tmp_path / "dev", tune=True, lm_weight=7, **QUICK)
    done = featlex.decode(featlex.load_model(tri), test, lm, tmp_path / "test", weights_from=dev, **QUICK)
    assert isinstance(done, featlex.Decoded) and (done.lm_weight, done.word_penalty) == (
        dev.lm_weight,
        dev.word_penalty,
    )
    found = featlex.score(test, done.hypotheses)
    assert found == featlex.score(test, done.folder / "hyp.txt") and found.error_rate < 12
    assert featlex.rescore(tri, test, done, tmp_path / "again", first_pass=1, **QUICK).hypotheses == done.hypotheses


def test_a_graph_is_cached_only_beside_a_model_that_train_named(tri, tone_data, write, tmp_path):
    for name, cached in (("model.npz", True), ("mine.npz", False)):
        path = write(f"{cached}/{name}", (tri / "model.npz").read_bytes())
        featlex.decode(path, tone_data / "dev", tone_data / "lm.arpa", tmp_path / "out", **QUICK)
        assert (path.parent / ".featlex-graph-words.npz").exists() == cached


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"data": "missing"}, "missing: does not exist"),
        ({"data": __file__}, "is no corpus"),
        ({"system": "tree"}, "did you mean 'tri'"),
        ({"system": ""}, "system must be"),
        ({"phones": True}, "needs no lexicon"),
        ({"method": "vitterbi"}, "did you mean 'viterbi'"),
        ({"config": "missing.yaml"}, "missing.yaml: does not exist"),
        ({"jobs": 0}, "jobs must be a whole number"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_input_to_train(tone_data, tmp_path, change, message):
    with pytest.raises(FeatlexError, match=message):
        featlex.train(**{"data": tone_data / "train", "out": tmp_path, "lexicon": tones.LEXICON, **QUICK} | change)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"model": "missing"}, "missing: does not exist"),
        ({"lm": __file__}, "is not an ARPA language model"),
        ({"lm_weight": "12"}, "lm_weight must be a number"),
        ({"nbest": 0}, "nbest must be a whole number"),
        ({"phones": True, "lexicon": tones.LEXICON}, "need no lexicon"),
        ({"weights_from": "missing"}, "missing: does not exist"),
        ({"device": "cuda"}, "CPU only"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_input_to_decode(tri, tone_data, tmp_path, change, message):
    given = {"model": tri, "data": tone_data / "dev", "lm": tone_data / "lm.arpa", "out": tmp_path, **QUICK}
    with pytest.raises(FeatlexError, match=message):
        featlex.decode(**given | change)
