import pytest

from featlex import read_lexicon
from featlex.hmm.phones import Phones, Unit
from featlex.hmm.topology import routes


def ways(topology):
    return {" ".join(topology.states[state].split("/")[1] for state in route) for route in routes(topology)}


@pytest.mark.parametrize(
    ("unit", "expected"),
    [
        (Unit("t"), {"0 1 2", "0 1", "0"}),
        (Unit("ch"), {"0 1 2", "0 2"}),
        (Unit("aa"), {"0 1 2", "0 1' 2", "0 2"}),
        (Unit("aa", accented=True), {"0 1' 2", "0 2"}),
        (Unit("ay"), {"0 1 2 3", "0 1' 2 3", "0 3"}),
        (Unit("ay", accented=False), {"0 1 2 3", "0 3"}),
    ],
)
def test_the_four_topologies(english, unit, expected):
    assert ways(Phones(english, shaped=True).unit_topology(unit)) == expected
    assert ways(Phones(english).unit_topology(unit)) == {"0 1 2"}


@pytest.mark.parametrize(("word", "accented"), [("attack", ["ae/1'"]), ("at", []), ("photograph", ["ow/1'"])])
def test_only_the_main_stress_of_an_accented_word_takes_the_stressed_state(english, word, accented):
    topology = Phones(english, shaped=True).topology(read_lexicon().lookup(word)[0])
    assert [state for state in topology.states if state.endswith("'")] == accented


def test_a_word_has_every_combination_of_its_phones_routes(english):
    topology = Phones(english, shaped=True).topology(read_lexicon().lookup("cat")[0])
    assert len(set(routes(topology))) == 3 * 2 * 3
