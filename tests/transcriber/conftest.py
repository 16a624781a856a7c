import pytest


@pytest.fixture(scope="session")
def graph_cache(tmp_path_factory):
    return tmp_path_factory.mktemp("cache")


@pytest.fixture(autouse=True)
def own_cache(graph_cache, monkeypatch):
    """The tests share their graphs, and leave the user's alone."""
    monkeypatch.setenv("FEATLEX_CACHE", str(graph_cache))
