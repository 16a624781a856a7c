import pytest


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
