import gzip
import json

import numpy as np
import pytest

from featlex import FeatlexError
from featlex.decoding.nbest import Candidate, read_nbest
from featlex.decoding.stretches import Stretch, joined, read_stretches, stretches_of
from featlex.scoring.files import score_data
from featlex.search.determinise import END
from featlex.search.lattices import Lattice, Weights

WEIGHTS = Weights(2, 0.5)
TOKENS = "abc"
LATTICE = "u \n0\t1\t1\t1,2,\n0\t1\t2\t2,2,\n1\t0.5,0,\n\n"


def random_lattice(seed, states=9):
    random = np.random.default_rng(seed)
    arcs = []
    for state in range(states):
        words = random.permutation(3)[: random.integers(1, 4)]
        arcs += [(state, min(state + random.integers(1, 3), states), word) for word in words]
    arcs.append((states, states + 1, END))
    return Lattice(*np.array(arcs, np.int32).T.copy(), *random.normal(size=(2, len(arcs))))


@pytest.mark.parametrize("length", [1, 2, 3, 50])
@pytest.mark.parametrize("seed", range(5))
def test_a_stretch_has_the_best_of_the_hypotheses_that_differ_only_there(seed, length):
    lattice = random_lattice(seed)
    everything = [("".join(TOKENS[word] for word in words), *scores) for words, *scores in lattice.hypotheses(WEIGHTS)]
    best = everything[0][0]
    stretches = list(stretches_of(lattice, TOKENS, WEIGHTS, length, 6))
    assert [each.start for each in stretches] == [0, *(each.end + 1 for each in stretches[:-1])]
    assert stretches[-1].end == len(best) and (len(stretches) == 1) == (len(best) + 1 < 1.5 * (length + 1))
    for start, end, candidates in stretches:
        wanted = [
            each for each in everything if each[0][:start] == best[:start] and each[0][start:].endswith(best[end:])
        ]
        assert ["".join(each.tokens) for each in candidates] == [each[0] for each in wanted[:6]]
        np.testing.assert_allclose([each[1:] for each in candidates], [each[1:] for each in wanted[:6]])


@pytest.mark.parametrize("sure", [4, 5, 6])
def test_stretches_part_at_the_token_that_is_surest(sure):
    arcs = [(state, state + 1, word) for state in range(11) for word in (0, 1)] + [(11, 12, END)]
    graph = np.array([-(word == 1) * (5.0 if state == sure else 1.0) for state, _, word in arcs])
    lattice = Lattice(*np.array(arcs, np.int32).T.copy(), graph, np.zeros(len(arcs)))
    assert [each[:2] for each in stretches_of(lattice, TOKENS, WEIGHTS, 5, 2)] == [(0, sure), (sure + 1, 11)]


def test_the_choices_of_all_stretches_make_one_hypothesis():
    first = Candidate("abXcd", -1, -10)
    stretches = [Stretch(0, 2, [first, Candidate("pqrXcd", -3, -9)]), Stretch(3, 5, [first, Candidate("abX", -2, -7)])]
    assert joined(stretches, [0, 0]) == (list("abXcd"), -1, -10)
    assert joined(stretches, [1, 1]) == (list("pqrX"), -4, -6)


def test_stretches_span_more_than_whole_lists(cli, decode, tri, tone_data, tmp_path):
    data = tone_data / "test"
    decode(tri, tmp_path / "first", "--phones", "--nbest", 4, "--lm-weight", 60)

    def rescored(name, *options):
        out = tmp_path / name
        cli("rescore", tri, data, tmp_path / "first", "--engine", "numba", "--out", out, *options)
        rows = json.loads((out / "decode.json").read_text(encoding="utf-8"))["candidates"]
        return {each["choice"]: each["error_rate"] for each in rows}

    whole = rescored("whole", "--tune")
    short = rescored("short", "--tune", "--stretch", 3)
    assert short["first pass"] == whole["first pass"]
    assert short["worst"] - short["best"] > whole["worst"] - whole["best"]
    written = score_data(data, tmp_path / "short" / "hyp.txt", phones=True).total.error_rate
    assert short["top 1"] == pytest.approx(written, abs=0.01) and written < short["first pass"]
    assert max(map(len, read_nbest(tmp_path / "short").values())) == 4
    options = "--stretch", 3, "--out", tmp_path / "out"
    assert "give a folder of `decode`" in cli("rescore", tri, data, tmp_path / "short", *options, fails=True).stderr


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("\t2\t2,2", "\t3\t2,2", "lat.gz:3: expected an arc"),
        ("\t2\t2,2", "\t0\t2,2", "lat.gz:3: expected an arc"),
        ("1,2,", "1,nan,", "lat.gz:2: expected an arc"),
        ("u \n", "", "lat.gz:1: expected an arc"),
        ("\t2\t2,2", "\t1\t2,2", "lat.gz:1: the lattice of 'u'"),
        ("0\t1\t2", "0\t0\t2", "lat.gz:1: the lattice of 'u'"),
        ("1\t0.5,0,\n", "", "lat.gz:1: the lattice of 'u'"),
        ("\n\n", "\n\n" + LATTICE, "lat.gz:6: the lattice of 'u'"),
        (LATTICE, "", "holds no lattices"),
        ("b 2", "b 3", "words.txt:3: expected a word and the number 2"),
        ("30", "null", "no sound value for nbest"),
    ],
    ids=range(11),
)
def test_bad_lattices(write, tmp_path, old, new, message):
    record = {"version": 1, "engine": "numba", "states": 9, "lm_weight": 2, "word_penalty": 0, "nbest": 30}
    files = {"lat.gz": LATTICE, "words.txt": "<eps> 0\na 1\nb 2\n", "decode.json": json.dumps(record)}
    for name, text in files.items():
        write(name, gzip.compress(text.encode()))
    assert read_stretches(tmp_path, 5) == {"u": [(0, 1, [(["a"], -1.5, -2), (["b"], -2.5, -2)])]}
    for name, text in files.items():
        write(name, text.replace(old, new))
    with pytest.raises(FeatlexError, match=message):
        read_stretches(tmp_path, 5)
