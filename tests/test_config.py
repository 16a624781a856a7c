from dataclasses import asdict
from pathlib import Path

import pytest

from featlex import FeatlexError
from featlex.config import Config, read_config
from featlex.systems import SYSTEMS

CONFIGS = sorted((Path(__file__).parents[1] / "conf").glob("*.yaml"))


def test_a_systems_entry_overrides_the_sections(write):
    path = write("c.yaml", "train: {gaussians: 5e2, beam: 9}\nsystems:\n  mono:\n    train: {gaussians: 7}\n")
    assert [
        (each.train.gaussians, each.train.beam) for each in (read_config(path, name) for name in ("mono", "bundle"))
    ] == [
        (7, 9),
        (500, 9),
    ]


def test_an_empty_file_means_the_defaults(write):
    assert read_config(write("c.yaml", "# nothing\n")) == Config()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("train:\n  gausians: 5", ":2: unknown key 'gausians' .did you mean 'gaussians'"),
        ("train:\n  gaussians: 0", ":2: gaussians must be at least 1"),
        ("train:\n  gaussians: 1.5", ":2: expected a whole number"),
        ("decode:\n  beam: .nan", ":2: expected a number"),
        ("systems:\n  mono:\n    train: {method: vitterbi}", ":3: unknown method"),
        ("train:\n beam: 1: 2", ":2: is not valid YAML"),
        ("version: 9\nfuture: 1", ":1: has format version 9"),
        ("train: " + "[" * 50 + "]" * 50, "nested more than"),
    ],
    ids=lambda value: value[:30],
)
def test_mistakes(write, text, message):
    with pytest.raises(FeatlexError, match=message):
        read_config(write("c.yaml", text))


@pytest.mark.parametrize("path", [each for each in CONFIGS if each.stem != "demo"], ids=lambda path: path.name)
def test_recipes_give_their_systems_the_same_size(path):
    """The demo gives each system its own best size on dev instead."""
    best = {"best", "best-tri"}
    for group in (set(SYSTEMS) - best, best):
        assert len({(each.train, each.tying) for each in (read_config(path, name) for name in group)}) == 1


def test_every_setting_is_documented():
    pages = (Path(__file__).parents[1] / "docs" / "guides" / name for name in ("recognition.md", "nnet.md"))
    text = "".join(page.read_text(encoding="utf-8").split("```yaml")[1].split("```")[0] for page in pages)
    assert [key for section in asdict(Config()).values() for key in section if f"  {key}:" not in text] == []
