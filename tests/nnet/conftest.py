from functools import cache

import pytest

from tests.tones import CONFIG, NETWORK


@pytest.fixture(scope="session")
def torch():
    return pytest.importorskip("torch")


@pytest.fixture(scope="session")
def train_network(torch, train, trained_system, tmp_path_factory):
    """On the `tri` and `bundle` systems of the tones, unless `gmms` names others. `settings` change the network's."""

    def train_network(out, *options, system="nnet", gmms=("tri", "bundle"), settings=None, **more):
        config = tmp_path_factory.mktemp("config") / "config.yaml"
        section = NETWORK | (settings or {})
        config.write_text(f"{CONFIG}nnet: {section}\nencoder: {section | {'layer': 1}}", encoding="utf-8")
        given = [each for name in gmms for each in ("--gmm", trained_system(name))]
        return train(out, "--config", config, "--jobs", 1, *given, *options, system=system, **more)

    return train_network


@pytest.fixture(scope="session")
def trained_network(train_network, tmp_path_factory):
    """Tests must not change its model."""

    @cache
    def trained(system):
        train_network(out := tmp_path_factory.mktemp(system), system=system)
        return out

    return trained


@pytest.fixture(scope="session")
def nnet(trained_network):
    return trained_network("nnet")
