import os
import shutil
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import settings

import featlex
from featlex.cli import main
from featlex.languages import ENGLISH
from featlex.model.storage import read_model
from featlex.search.choice import make_engine
from tests import timit_tree, tones
from tests.programs import htk, kaldi, kaldi_scripts, openfst, shell  # noqa: F401

settings.register_profile("seeded", derandomize=True, max_examples=60, deadline=None, database=None)
settings.load_profile("seeded")

SHARED = Path(__file__).parents[2] / "shared" / "data"


def pytest_addoption(parser):
    parser.addoption("--release", action="store_true", help="also run the slow tests that are marked `release`")


def pytest_configure(config):
    config.addinivalue_line("markers", "release: a slow test that runs only with --release")


def pytest_collection_modifyitems(config, items):
    if not config.getoption("--release"):
        config.hook.pytest_deselected(items=[item for item in items if item.get_closest_marker("release")])
        items[:] = [item for item in items if not item.get_closest_marker("release")]


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    """In CI, a test of real speech may skip only if there is none."""
    report = yield
    # xdist cannot send a log that has a file name in another encoding.
    report.sections = [(title, text.encode(errors="backslashreplace").decode()) for title, text in report.sections]
    if report.skipped and os.environ.get("FEATLEX_CI") and SHARED.is_dir() and "shared" in item.fixturenames:
        report.outcome, report.longrepr = "failed", f"skipped, though there is real speech: {report.longrepr}"
    return report


@pytest.fixture(scope="session")
def english():
    return featlex.load_language()


@pytest.fixture(scope="session")
def shared():
    if not SHARED.is_dir():
        pytest.skip(f"the real speech and reference data are not at {SHARED}")
    return SHARED


@pytest.fixture(scope="session")
def k2_engine():
    if not find_spec("k2"):
        pytest.skip("k2 is not installed")
    return make_engine("k2")


@pytest.fixture(scope="session", params=["numba", "k2"])
def engine(request):
    return request.getfixturevalue("k2_engine") if request.param == "k2" else make_engine("numba")


@pytest.fixture(scope="session")
def cli():
    """Runs a command. It must succeed, or with `fails` end in an error message rather than a traceback."""

    def run(*arguments, fails=False):
        result = CliRunner().invoke(main, [str(argument) for argument in arguments], catch_exceptions=False)
        assert (result.exit_code != 0) == fails, result.output
        return result

    return run


@pytest.fixture
def write(tmp_path):
    def write(name, content):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@pytest.fixture
def edited_english(tmp_path):
    """A copy of the English folder with some text replaced in one file."""

    def edit(name, old, new):
        folder = shutil.copytree(ENGLISH, tmp_path / "language")
        text = (folder / name).read_text(encoding="utf-8")
        assert old in text
        (folder / name).write_text(text.replace(old, new, 1), encoding="utf-8")
        return folder

    return edit


@pytest.fixture(scope="session")
def tone_corpus(tmp_path_factory):
    return tones.make_corpus(tmp_path_factory.mktemp("tones"))


@pytest.fixture(scope="session")
def tone_data(tone_corpus, tmp_path_factory, cli):
    """The tone corpus prepared, with features, a bigram and small settings. Tests must not change it."""
    data = tmp_path_factory.mktemp("data")
    cli("prepare", "librispeech", tone_corpus, "--out", data)
    for part in ("train", "dev", "test"):
        cli("features", data / part)
    cli("lm", data / "train", "--lexicon", data / "lexicon.txt", "--out", data / "lm.arpa")
    cli("lm", data / "train", "--phones", "--out", data / "phones.arpa")
    (data / "config.yaml").write_text(tones.CONFIG, encoding="utf-8")
    return data


@pytest.fixture(autouse=True)
def tone_data_is_left_alone(request):
    """Else a later test would fail, and only in some orders. A network may add its own features."""
    if "tone_data" not in request.fixturenames:
        yield
        return
    data = request.getfixturevalue("tone_data")

    def files():
        paths = [*data.glob("*"), *data.glob("*/*")]
        return {path: path.stat().st_mtime_ns for path in paths if path.is_file() and path.name != ".featlex.lock"}

    before = files()
    yield
    assert files() == before


@pytest.fixture(scope="session")
def full_timit(tmp_path_factory):
    """Tests must not change it."""
    return timit_tree.make_tree(tmp_path_factory.mktemp("TIMIT"))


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
def trained_system(train, tmp_path_factory):
    """The folder of a system trained on the tones. Tests must not change its model."""

    @cache
    def trained(system):
        train(out := tmp_path_factory.mktemp(system), system=system)
        return out

    return trained


@pytest.fixture(scope="session")
def tri(trained_system):
    return trained_system("tri")


@pytest.fixture(scope="session")
def parameters():
    """All that was trained in an experiment folder, to the bit."""

    def parameters(exp):
        model = read_model(exp)
        hmms = model.hmms
        arrays = [*model.acoustic.stored().arrays.values(), hmms.loops]
        return hmms.state_names, hmms.tying and hmms.tying.record(), [each.tobytes() for each in arrays]

    return parameters
