"""Whatever a release offered keeps working. More may be added, so long as the old calls need none of it."""

import json
import math
from pathlib import Path

import pytest

import featlex
from tests.stored import surface

RELEASES = {
    path.stem: json.loads(path.read_text(encoding="utf-8")) for path in Path(__file__).parent.glob("surface-*.json")
}


def released(part):
    return [
        pytest.param(name, offered, id=f"{release} {name}")
        for release, parts in sorted(RELEASES.items())
        for name, offered in parts[part].items()
    ]


@pytest.fixture(scope="module")
def commands():
    return surface.commands()


def assert_takes_as_much(now, then, name):
    assert now.get("flag") == then.get("flag"), name
    assert then.get("required") or not now.get("required"), name
    assert all(now.get(fact) for fact in ("many", "file", "folder") if then.get(fact)), name
    assert "choices" not in now or set(then["choices"]) <= set(now["choices"]), name
    assert now.get("min", -math.inf) <= then.get("min", -math.inf), name
    assert now.get("max", math.inf) >= then.get("max", math.inf), name
    assert then.get("required") or now.get("default") == then.get("default"), name


def test_the_first_release_is_stored():
    assert "featlex timemap parse" in RELEASES["surface-0.1.0"]["commands"]


@pytest.mark.parametrize(("name", "then"), released("commands"))
def test_a_command_keeps_its_arguments_options_and_defaults(commands, name, then):
    now = commands[name]
    for flag, option in then["options"].items():
        assert_takes_as_much(now["options"][flag], option, flag)
    for place, argument in enumerate(then["arguments"]):
        assert_takes_as_much(now["arguments"][place], argument, f"argument {place + 1}")
    added = [option for flag, option in now["options"].items() if flag not in then["options"]]
    added += now["arguments"][len(then["arguments"]) :]
    assert not any(each.get("required") for each in added)


@pytest.mark.parametrize(("name", "then"), released("names"))
def test_a_name_stays_public_and_a_function_keeps_its_parameters(name, then):
    now = surface.names()[name]
    positional = [each for each in then if each["kind"] != "KEYWORD_ONLY"]
    assert now[: len(positional)] == positional
    assert all(each in now for each in then)
    assert all(each["default"] is not None for each in now if each not in then)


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
