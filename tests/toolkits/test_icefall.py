"""The lang directories for icefall, through real k2."""

import math

import pytest

import featlex

LEXICON = {"read": ["r iy1 d", "r eh1 d"], "red": "r eh1 d", "ready": "r eh1 d iy0", "[cough]": "nsn"}


@pytest.fixture(scope="module", params=["lang_phone", "lang_bundle"])
def lang(request, tmp_path_factory):
    return featlex.generate(LEXICON, tmp_path_factory.mktemp("out"), toolkits="k2").folder / "k2" / request.param


def table(path):
    return {symbol: int(number) for symbol, number in map(str.split, path.read_text(encoding="utf-8").splitlines())}


def pronunciations(lang):
    return [line.split() for line in (lang / "lexicon.txt").read_text(encoding="utf-8").splitlines()]


def test_the_symbols_are_those_that_icefall_expects(lang):
    tokens = table(lang / "tokens.txt")
    words = list(table(lang / "words.txt"))
    assert (words[0], words[-3:]) == ("<eps>", ["#0", "<s>", "</s>"])
    assert [symbol.startswith("#") for symbol in tokens] == [number >= tokens["#0"] for number in tokens.values()]
    assert ["<UNK>", "SPN"] in pronunciations(lang) and tokens["<eps>"] == 0 < tokens["SIL"]
    assert all(word in words and set(said) <= set(tokens) for word, *said in pronunciations(lang))


@pytest.mark.usefixtures("k2_engine")
@pytest.mark.parametrize("name", ["L.pt", "L_disambig.pt"])
def test_k2_composes_the_transducers_and_recognises_each_pronunciation(lang, name):
    import k2
    import torch

    tokens = table(lang / "tokens.txt")
    words = table(lang / "words.txt")
    lexicon = k2.arc_sort(k2.Fsa.from_dict(torch.load(lang / name, weights_only=True)))
    for word, *said in pronunciations(lang):
        grammar = k2.linear_fst([words[word], words["<UNK>"]], [words[word], words["<UNK>"]])
        graph = k2.connect(k2.compose(lexicon, k2.arc_sort(grammar)))
        if name == "L_disambig.pt":
            graph = k2.connect(k2.determinize(graph))
        graph.labels = graph.labels * (graph.labels < tokens["#0"])
        heard = k2.linear_fsa([tokens[each] for each in [*said, "SIL", "SPN"]])
        paths = k2.top_sort(k2.connect(k2.intersect(k2.arc_sort(graph), heard)))
        score = k2.create_fsa_vec([paths]).get_tot_scores(use_double_scores=False, log_semiring=False).item()
        assert -30 < score <= 3 * math.log(0.5) + 1e-4


@pytest.mark.usefixtures("k2_engine")
def test_k2_determinises_a_loop_of_all_the_words(lang):
    import k2
    import torch

    words = table(lang / "words.txt")
    loops = "".join(f"0 0 {number} {number} -1\n" for number in range(1, words["#0"]))
    grammar = k2.arc_sort(k2.Fsa.from_str(f"{loops}0 1 -1 -1 0\n1", acceptor=False))
    lexicon = k2.arc_sort(k2.Fsa.from_dict(torch.load(lang / "L_disambig.pt", weights_only=True)))
    graph = k2.connect(k2.determinize(k2.connect(k2.compose(lexicon, grammar))))
    assert set(graph.aux_labels.values.tolist()) >= set(range(1, words["#0"]))
