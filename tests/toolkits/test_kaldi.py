import json
import math
from collections import defaultdict

import kaldifst
import pytest

import featlex
from featlex.hmm.bundles import Bundles
from featlex.hmm.topology import routes
from featlex.toolkits.wordmodels import state_macro

LANGS = ["lang", "bundle_lang"]
ODD_WORDS = ["'em", "nancy", "2nd", "a.m.", "<unk>", "naïve", "back\\slash", "read", "red", "reddy", "!SIL", "sil"]


def rows(path):
    return [line.split() for line in path.read_text(encoding="utf-8").splitlines()]


def symbols(path):
    return {symbol: int(number) for symbol, number in rows(path)}


def pronunciations(lang, word):
    """The best cost of each string of phones that L gives a word."""
    fst, names = kaldifst.StdVectorFst.read(str(lang / "L.fst")), list(symbols(lang / "phones.txt"))
    arcs = [
        [(a.ilabel, a.olabel, a.weight.value, a.nextstate) for a in kaldifst.ArcIterator(fst, n)]
        for n in range(fst.num_states)
    ]
    (loop,) = (target for label, _, _, target in arcs[fst.start] if not label)
    number, found = symbols(lang / "words.txt")[word], defaultdict(lambda: math.inf)
    waiting = [(target, (names[label],), cost) for label, output, cost, target in arcs[loop] if output == number]
    while waiting:
        state, phones, cost = waiting.pop()
        if state == fst.start:
            found[phones] = min(found[phones], cost)
        else:
            waiting += [(to, phones + (names[label],) * bool(label), cost + more) for label, _, more, to in arcs[state]]
    return dict(found)


def test_l_has_each_variant_with_its_probability(awkward):
    found = pronunciations(awkward / "kaldi" / "lang", "read")
    assert found == {("r_O1_B", "iy_N1_I", "d_C1_E"): pytest.approx(math.log(4)), ("r_O1_B", "eh_N1_I", "d_C1_E"): 0}
    assert ["read", "0.25", "r_O1", "iy_N1", "d_C1"] in rows(awkward / "kaldi" / "dict" / "lexiconp.txt")


def test_l_has_every_path_of_a_network_though_the_list_is_capped(awkward, english):
    lexicon, folder = featlex.read_lexicon(awkward / "lexicon"), awkward / "kaldi"
    topology = Bundles(english, 1).topology(lexicon.lookup("nancy")[0])
    paths, found = (
        {tuple(state_macro(topology.states[n]) for n in way) for way in routes(topology)},
        pronunciations(folder / "bundle_lang", "nancy"),
    )
    listed = {tuple(row[1:]) for row in rows(folder / "bundle_dict" / "lexicon.txt") if row[0] == "nancy"}
    free = {phones for phones, cost in found.items() if not cost}
    assert set(found) == paths and len(listed) == 2 and listed < free < paths
    assert json.loads((awkward / "summary.json").read_text(encoding="utf-8"))["capped_pronunciations"] > 0


@pytest.mark.parametrize("name", LANGS)
def test_openfst_determinises_the_lexicon_and_reads_the_words_back(awkward, openfst, write, tmp_path, name):
    lang = awkward / "kaldi" / name
    write("said", "".join(f"{n} {n + 1} {word} {word}\n" for n, word in enumerate(ODD_WORDS)) + f"{len(ODD_WORDS)}\n")
    tables = f"--isymbols={lang}/words.txt --osymbols={lang}/words.txt"
    info = openfst(
        f"fstinfo {lang}/L.fst; fstrmepsilon {lang}/L_disambig.fst | timeout 60 fstdeterminize >det.fst", tmp_path
    )
    assert ["output", "label", "sorted", "y"] in map(str.split, info.splitlines())
    # One way to say the words, with its disambiguation symbols, must lead back to just those words.
    heard = openfst(
        f"""fstcompile {tables} said | fstcompose {lang}/L_disambig.fst - | fstrandgen --seed=1 | fstproject |
        fstrmepsilon | fstcompose - <(fstarcsort det.fst) | fstinvert | fstproject | fstrmepsilon | fsttopsort |
        fstprint {tables}""",
        tmp_path,
    )
    assert [row[2] for row in map(str.split, heard.splitlines()) if len(row) > 2] == ODD_WORDS


@pytest.mark.parametrize("name", LANGS)
def test_kaldi_reads_the_topology_and_compiles_a_training_graph(awkward, kaldi, write, tmp_path, name):
    lang = awkward / "kaldi" / name
    words = symbols(lang / "words.txt")
    write("text", f"u {' '.join(str(words[each]) for each in ODD_WORDS)}\n")
    graph = kaldi(
        f"""gmm-init-mono --shared-phones={lang}/phones/sets.int {lang}/topo 39 mdl tree
        compile-train-graphs tree mdl {lang}/L.fst ark:text ark,t:-""",
        tmp_path,
    )
    outputs = {int(row[3]) for row in map(str.split, graph.splitlines()) if len(row) > 3}
    assert outputs - {0} == {words[each] for each in ODD_WORDS}


def test_kaldis_validators_accept_everything(awkward, kaldi_scripts, tmp_path):
    for kind in ("", "bundle_"):
        folder = f"{awkward}/kaldi/{kind}"
        said = kaldi_scripts(f"utils/validate_dict_dir.pl {folder}dict; utils/validate_lang.pl {folder}lang", tmp_path)
        assert said.count("SUCCESS") == 2


@pytest.mark.parametrize("marks", ["prosody", "none"])
def test_the_lang_is_what_prepare_lang_makes_of_the_dict(awkward, kaldi_scripts, tmp_path, marks):
    featlex.generate(awkward / "lexicon", tmp_path, format="kaldi", toolkits="kaldi", marks=marks, bundles=False)
    option = "--position-dependent-phones false" * (marks == "none")
    kaldi_scripts(f"utils/prepare_lang.sh {option} kaldi/dict '<unk>' tmp lang", tmp_path)
    ours, theirs = tmp_path / "kaldi" / "lang", tmp_path / "lang"
    lists = ["roots", "extra_questions", "silence", "nonsilence"] + ["word_boundary"] * (marks == "prosody")
    for name in ("words.txt", "phones.txt", *(f"phones/{each}.int" for each in lists)):
        assert rows(ours / name) == rows(theirs / name)
    assert sorted(rows(ours / "phones/align_lexicon.int")) == sorted(rows(theirs / "phones/align_lexicon.int"))


def test_without_marks_the_extra_questions_approximate_the_predicted_ones(awkward, tmp_path):
    featlex.generate(awkward / "lexicon", tmp_path, format="kaldi", toolkits="kaldi", marks="none", bundles=False)
    asked = set(map(frozenset, rows(tmp_path / "kaldi" / "lang" / "phones" / "extra_questions.txt")))
    assert {frozenset(each.split()) for each in ("ah", "n", "m n ng", "sil spn nsn")} <= asked
    assert ["nancy", "n", "ae", "n", "s", "iy"] in rows(tmp_path / "kaldi" / "dict" / "lexicon.txt")


def test_a_dict_directory_keeps_its_silence_and_noise(cli, write, tmp_path):
    write("dict/silence_phones.txt", "PAUSE\nCOUGH SNEEZE\nUNUSED\nJUNK\n")
    write("dict/optional_silence.txt", "PAUSE\n")
    write("dict/lexiconp.txt", "<UNK> 1.0 JUNK\n[cough] 1 COUGH\n<s> 1 PAUSE\na(1) 0.5 EY1\n# 1 HH AE1 SH\n")
    write("dict/lexicon.txt", "newer N UW1 ER0\n")
    assert "lexiconp.txt is read" in cli("generate", tmp_path / "dict", "--out", tmp_path / "out").stderr
    for kind in ("", "bundle_"):
        folder, lang = (tmp_path / "out" / "kaldi" / f"{kind}{name}" for name in ("dict", "lang"))
        for name in ("silence_phones.txt", "optional_silence.txt"):
            assert rows(folder / name) == rows(tmp_path / "dict" / name)
        assert {row[0] for row in rows(folder / "lexicon.txt")} == {"<UNK>", "[cough]", "a(1)", "#"}
        assert rows(lang / "oov.txt") == [["<UNK>"]] and ["COUGH"] in rows(folder / "extra_questions.txt")
    assert {"<UNK> junk", "[cough] cough", "a(1) 0.5 ey"} <= set(
        map(" ".join, rows(tmp_path / "out" / "htk" / "phones.dict"))
    )


def test_our_dict_directory_reads_back(awkward):
    assert set(featlex.read_lexicon(awkward / "kaldi" / "dict")) == set(featlex.read_lexicon(awkward / "lexicon"))
