"""What a release's docs showed keeps working. More may be added, so long as the old calls need none of it."""

import inspect
import json
from pathlib import Path

import pytest

import featlex
from tests.stored import surface

RELEASES = {
    path.stem: json.loads(path.read_text(encoding="utf-8")) for path in Path(__file__).parent.glob("documented-*.json")
}


def released(part):
    return [
        pytest.param(name, shown, id=f"{release} {name}")
        for release, parts in sorted(RELEASES.items())
        for name, shown in parts[part].items()
    ]


@pytest.fixture(scope="module")
def commands():
    return surface.commands()


def test_the_first_release_is_stored():
    assert {"featlex align", "featlex train", "featlex timemap parse"} < RELEASES["documented-0.1.0"]["commands"].keys()


@pytest.mark.parametrize(("name", "then"), released("commands"))
def test_a_command_keeps_its_arguments_options_and_choices(commands, name, then):
    arguments, options = surface.arguments(commands[name]), surface.options(commands[name])
    assert sum(each.required for each in arguments) <= then["arguments"] <= len(arguments)
    for flag, shown in then["options"].items():
        kind, *choices = shown.split()
        assert options[flag].is_flag == (kind == "flag"), flag
        assert set(choices) <= set(getattr(options[flag].type, "choices", choices)), flag
    assert {flag for flag, option in options.items() if option.required} <= then["options"].keys()


@pytest.mark.parametrize(("name", "then"), released("recipes"))
def test_the_recipes_keep_their_options(name, then):
    assert set(then) <= set(surface.recipe_options())


@pytest.mark.parametrize(("name", "then"), released("names"))
def test_a_name_stays_public_and_a_function_takes_its_arguments(name, then):
    assert name in featlex.__all__
    if positional := then["positional"].split():
        signature = inspect.signature(getattr(featlex, name))
        assert list(signature.parameters)[: len(positional)] == positional
        signature.bind(*positional, **dict.fromkeys(then["keywords"].split()))


def test_the_documented_attributes_of_lexicons_and_languages(write):
    lexicon = featlex.read_lexicon(write("lexicon", "tree t r iy1\n"), featlex.load_language(), format="kaldi")
    assert isinstance(lexicon, featlex.Lexicon) and isinstance(featlex.load_language(), featlex.Language)
    assert "tree" in lexicon and len(lexicon) == 1 and list(lexicon) == ["tree"]
    assert featlex.load_language("es").name != featlex.load_language().name
    with pytest.raises(featlex.FeatlexError, match="lexicon:1: unknown phone"):
        featlex.read_lexicon(write("lexicon", "tree t r iyy\n"))


def test_the_documented_attributes_of_a_network():
    network = featlex.network("a tree")
    assert isinstance(network, featlex.Network)
    assert [(word.spelling, word.accented) for word in network.words] == [("a", False), ("tree", True)]
    assert [(each.symbol, each.word) for each in network.segments] == [("ah", 0), ("t", 1), ("r", 1), ("iy", 1)]
    assert len({each.syllable for each in network.segments[1:]}) == 1 and "ons" in network.segments[1].marks
    assert all(each.segments and str(each) for each in network.demisyllables)
    assert {state.segment for state in network.states} == {0, 1, 2, 3}
    assert not network.costs
    path = [network.states.index(state) for state in next(network.paths())]
    steps = zip([None, *path], [*path, None], strict=True)
    assert {(source, target, 0) for source, target in steps} <= set(network.arcs)


def test_the_documented_attributes_of_bundles_and_events():
    network = featlex.network("tree")
    bundles = [state.bundle for state in network.states]
    assert featlex.Bundle._fields == tuple(featlex.TIERS) == ("lips", "blade", "dorsum", "velum", "larynx")
    assert {("Rnd.r", ""), ("Rnd.r", "<")} <= {(v.name, v.origin) for each in bundles for v in each.values("lips")}
    named = {event.label: event for event in featlex.events(network, next(network.paths()))}
    rounding = named["Rnd.r"]
    assert isinstance(rounding, featlex.Event) and (rounding.kind, rounding.tier) == ("feature", "lips")
    assert rounding.start < rounding.end and named["r"].parts
    assert named["t"].precedes(named["r"]) and named["r"].dominates(rounding)
    assert rounding.overlaps(named["t"]) and named["ClsAlv"].mixes(named["B.r"])
