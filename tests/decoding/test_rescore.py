import json
from pathlib import Path

import numpy as np
import pytest

from featlex import FeatlexError, load_language
from featlex.decoding.nbest import read_nbest
from featlex.formats.kaldi.tables import read_transcripts
from featlex.graphs.string_hmms import StringHmms
from featlex.hmm.strings import EDGE, PORTS, Piece
from featlex.hmm.tier_chains import Chains, count_steps
from featlex.model.storage import read_model
from featlex.scoring.files import score_data
from tests.search.paths import untrained

STORED = Path(__file__).parents[1] / "stored"


def spoilt(data, phones):
    """Lists in which the truth comes last, after three near misses."""
    extra, other = ("s", "k") if phones else ("see", "moose")
    texts = read_transcripts(data / ("phones" if phones else "text"))
    lists = {key: [t.lower() for t in text] for key, text in texts.items()}
    return {key: [own[1:], [*own, extra, other], [other, other, *own[1:]], own] for key, own in lists.items()}


def as_ours(lists):
    return "".join(f"{key}-{n} {' '.join(each)}\n" for key, own in lists.items() for n, each in enumerate(own, 1))


def errors(data, out, phones=False):
    return score_data(data, out / "hyp.txt", phones=phones).total.error_rate


@pytest.mark.parametrize(
    ("system", "phones"),
    [
        ("artic", True),
        ("artic", False),
        ("gentri", True),
        ("gentri", False),
        ("bundle", False),
        ("best", True),
        ("3", False),
        ("3-artic", True),
    ],
)
def test_any_system_brings_the_truth_to_the_top(
    cli, trained_system, tone_data, write, tmp_path, engine, system, phones
):
    exp, data = STORED / f"model-{system}.npz" if system[0] == "3" else trained_system(system), tone_data / "dev"
    lists, out = write("lists", as_ours(spoilt(data, phones))), tmp_path / "out"
    printed = cli("rescore", exp, data, lists, "--out", out, "--engine", engine.name, *["--phones"] * phones).stdout
    rows = {
        each["choice"]: each for each in json.loads((out / "decode.json").read_text(encoding="utf-8"))["candidates"]
    }
    assert rows["top 1"]["error_rate"] == pytest.approx(errors(data, out, phones), abs=0.01) and "top 15" in printed
    assert rows["best"]["error_rate"] == rows["top 5"]["error_rate"] == 0
    assert rows["top 1"]["error_rate"] < 10 < rows["first pass"]["error_rate"] < rows["worst"]["error_rate"]


def test_hvites_lists_are_read_and_their_scores_can_outvote_ours(cli, tri, tone_data, write, tmp_path):
    data = tone_data / "dev"
    entries = (
        f'"*/{key}.rec"\n'
        + "///\n".join("".join(f"0 10 {w} -{n}.5\n" for w in ["!ENTER", *each]) for n, each in enumerate(own))
        + ".\n"
        for key, own in spoilt(data, False).items()
    )
    options = ["rescore", tri, data, write("a.mlf", "#!MLF!#\n" + "".join(entries)), "--engine", "numba", "--out"]
    cli(*options, tmp_path / "theirs", "--first-pass", 1)
    cli(*options, tmp_path / "tuned", "--first-pass", 1, "--tune", "--interpolate")
    cli(*options, tmp_path / "again", "--weights-from", tmp_path / "tuned")
    assert errors(data, tmp_path / "again") == errors(data, tmp_path / "tuned") < 10 < errors(data, tmp_path / "theirs")


def test_hvites_scores_count_only_if_silence_has_its_own(write, caplog):
    whole = '#!MLF!#\n"a.rec"\n0 9 x -90\n///\n0 5 y -60\n5 9 !SIL -40\n.\n'
    assert read_nbest(write("a.mlf", whole)) == {"a": [(["x"], 0, -90), (["y"], 0, -100)]} and not caplog.text
    assert read_nbest(write("a.mlf", whole.replace("5 9 !SIL -40\n", ""))) == {"a": [(["x"], 0, 0), (["y"], 0, 0)]}
    assert "take the [] out" in caplog.text


def test_the_first_pass_alone_keeps_its_order(cli, decode, tri, tone_data, tmp_path):
    decode(tri, tmp_path / "first", "--phones", "--nbest", 30, "--lm-weight", 60)
    options = "--first-pass", 1, "--engine", "numba", "--out", tmp_path / "out"
    cli("rescore", tri, tone_data / "test", tmp_path / "first", *options)
    first, second = (read_nbest(tmp_path / name) for name in ("first", "out"))
    assert max(map(len, first.values())) == 30 and all(first[key][0] == second[key][0] for key in first)


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"nbest.txt": "a-1 x\nb y"}, "nbest.txt:2: expected an utterance with its rank"),
        ({"nbest.txt": "a-1 x", "nbest_costs.txt": "a-1 1 nan"}, "nbest_costs.txt:1: expected"),
        ({"nbest.txt": "a-1 x\na-2 y", "nbest_costs.txt": "a-1 1 2"}, "has no line for 'a-2'"),
        ({"nbest.txt": ""}, "lists no hypotheses"),
    ],
)
def test_bad_lists(write, tmp_path, files, message):
    for name, text in files.items():
        write(name, text)
    with pytest.raises(FeatlexError, match=message):
        read_nbest(tmp_path)


def test_artic_is_trained_as_in_the_paper_and_does_not_search(decode, trained_system, tmp_path):
    model = read_model(exp := trained_system("artic"))
    assert [each["stage"] for each in model.progress["iterations"]].count("k-means") == 10
    assert np.diff(model.acoustic.mixtures.offsets).max() == 5 and model.hmms.occupancies.min() >= 4
    velum = model.hmms.chains[3]
    assert velum["N+"]["N+"] > 3 * velum["N+"]["0"] > 0
    assert "featlex rescore" in decode(exp, tmp_path, fails=True).stderr


def test_a_transition_is_the_product_of_the_tiers_own():
    states = ["a x 0 0 V+", "b x 0 0 V+", "b y 0 0 V+"]
    chains = Chains.of(count_steps(states, {(0, 0): 6000, (0, 1): 2000, (1, 2): 2000, (2, 2): 1000}), states)
    assert np.exp(chains.between(np.array([0, 0]), np.array([0, 2]))) == pytest.approx(
        [0.75 * 0.8, 0.25 * 0.2], abs=1e-3
    )


def test_an_unseen_state_goes_if_it_has_a_parallel_and_is_skipped_if_not():
    a, b, c, d, out = range(PORTS, PORTS + 5)
    piece = Piece(tuple("abcd"), (0, 1, 1, 2), ((EDGE, a), (a, b), (a, c), (b, d), (c, d), (d, out)))
    assert piece.without_unseen("acd").arcs == ((EDGE, a), (a, a + 1), (a + 1, a + 2), (a + 2, a + 3))
    assert piece.without_unseen("ad").arcs == ((EDGE, a), (a, a + 1), (a + 1, a + 2))
    assert piece.without_unseen("").arcs == ((EDGE, PORTS),)


@pytest.mark.parametrize(("phones", "direct"), [("m ae", True), ("m s", False)])
def test_only_a_vowel_and_a_consonant_join_by_both_their_transitions(english, phones, direct):
    builder = StringHmms(untrained("artic", english), None)
    compiler, transcripts = builder.transcripts({"u": ["sil", "uw", *phones.split(), "k", "sil"]})
    pieces, (first, second) = compiler.pieces, transcripts["u"].tokens[2:4]
    leaving, arriving = (pieces.arcs[pieces.offsets[n] : pieces.offsets[n + 1]] for n in (first, second))
    assert set(leaving[leaving[:, 1] >= pieces.sizes[first], 1] - pieces.sizes[first]) == ({0} if direct else {0, 1})
    assert (1 in arriving[:, 0]) != direct


def test_generalised_triphones_have_the_papers_number_of_states(english):
    phones = [symbol for symbol, phone in english.table.phones.items() if not phone.reduced]
    builder = StringHmms(untrained("gentri", english), None)
    builder.transcripts({a + " " + b: [a, b] for a in phones for b in phones})
    assert len([state for state in builder.states if state[0] != "("]) == 1209


@pytest.mark.parametrize(("system", "state"), [("artic", "0 CrtAlv <D.i 0 V-"), ("gentri", "s/2/high-front")])
def test_a_language_without_rules_of_articulation_gets_them_by_rule(system, state):
    builder = StringHmms(untrained(system, load_language("es")), None)
    builder.transcripts({"u": ["s", "i"]})
    assert state in builder.states
