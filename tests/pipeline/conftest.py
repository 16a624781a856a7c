import pytest

from featlex.pipeline.model import load_model


@pytest.fixture(scope="session")
def train(cli, tone_data):
    def train(out, *options, data=tone_data / "train", system="bundle", engine="numba", fails=False):
        files = ["--config", tone_data / "config.yaml"]
        files += [] if "--phones" in options else ["--lexicon", tone_data / "lexicon.txt"]
        return cli("train", data, "--system", system, "--engine", engine, "--out", out, *files, *options, fails=fails)

    return train


@pytest.fixture(scope="session")
def decode(cli, tone_data):
    def decode(exp, out, *options, data=tone_data / "test", engine="numba", fails=False):
        lm = tone_data / ("phones.arpa" if "--phones" in options else "lm.arpa")
        return cli("decode", exp, data, "--lm", lm, "--out", out, "--engine", engine, *options, fails=fails)

    return decode


@pytest.fixture(scope="session")
def tri(train, tmp_path_factory):
    """Tests must not change its model."""
    out = tmp_path_factory.mktemp("tri")
    train(out, system="tri")
    return out


@pytest.fixture(scope="session")
def parameters():
    """All that was trained in an experiment folder, to the bit."""

    def parameters(exp):
        model = load_model(exp)[0]
        arrays = model.mixtures.weights, model.mixtures.means, model.mixtures.variances, model.loops
        return model.states, model.tying and model.tying.record(), [each.tobytes() for each in arrays]

    return parameters
