import math
import re
from fnmatch import fnmatchcase

import kaldifst
import pytest

import featlex
from tests.toolkits.test_kaldi import rows, symbols

WORDS = {
    "insight": "ih1 n s ay2 t",
    "incite": "ih0 n s ay1 t",
    "the": "dh ah0",
    "a": "ah0",
    "hmm": "hh m",
    "nancy": "n ae1 n s iy0",
}


def generated(words, out, **options):
    return featlex.generate(words, out, bundles=False, **options).folder


def spelt(folder):
    return {word: " ".join(phones) for word, *phones in rows(folder / "kaldi" / "dict" / "lexicon.txt")}


@pytest.fixture(scope="module")
def marked(tmp_path_factory):
    return generated(WORDS, tmp_path_factory.mktemp("marked"))


def test_a_phone_says_its_place_and_its_syllables_stress(marked):
    assert spelt(marked) == {
        "<unk>": "spn",
        "insight": "ih_N1 n_C1 s_O2 ay_N2 t_C2",
        "incite": "ih_N0 n_C0 s_O1 ay_N1 t_C1",
        "the": "dh_O0 ah_N0",
        "a": "ah_N0",
        "hmm": "hh_O2 m_C2",
        "nancy": "n_O1 ae_N1 n_C1 s_O0 iy_N0",
    }


def test_the_lang_knows_where_words_begin_and_end(marked):
    phones = marked / "kaldi" / "lang" / "phones"
    places = dict(rows(phones / "word_boundary.txt"))
    found = {word: [places[each] for each in said] for word, _, *said in rows(phones / "align_lexicon.txt")}
    assert found["nancy"] == ["begin", "internal", "internal", "internal", "end"]
    assert (found["a"], found["<unk>"], found["<eps>"]) == (["singleton"], ["singleton"], ["nonword"])


def test_a_phones_forms_share_one_tree_and_questions_tell_them_all_apart(marked):
    phones = marked / "kaldi" / "lang" / "phones"
    questions = list(map(set, rows(phones / "extra_questions.txt")))
    roots = [members for _, _, *members in rows(phones / "roots.txt")]
    assert sorted({each.split("_")[0] for each in members}.pop() for members in roots) == sorted(
        ["sil", "spn", "ih", "n", "s", "ay", "t", "dh", "ah", "hh", "m", "ae", "iy"]
    )
    for members in roots:
        assert len({tuple(each in question for question in questions) for each in members}) == len(members)
    assert {each for members in roots for each in members if each[:2] in ("m_", "n_")} in questions


def test_more_words_of_the_same_phones_keep_the_numbers_that_a_model_was_trained_with(marked, tmp_path):
    more = generated(WORDS | {"might": "m ay1 t", "minute": "m ih1 n ih0 t"}, tmp_path)
    for name in ("phones/roots.txt", "phones/roots.int", "topo"):
        assert rows(more / "kaldi" / "lang" / name) == rows(marked / "kaldi" / "lang" / name)


def test_phones_have_three_states_unless_the_papers_are_asked_for(marked, tmp_path):
    def state_counts(folder):
        entries = (folder / "kaldi" / "lang" / "topo").read_text(encoding="utf-8").split("<TopologyEntry>")[1:]
        return sorted(entry.count("<PdfClass>") for entry in entries)

    assert state_counts(marked) == [3, 5]
    assert state_counts(generated(WORDS, tmp_path, topology="four")) == [3, 3, 4, 5, 5]


def test_the_dict_reads_back_with_its_stress(marked):
    again = featlex.read_lexicon(marked / "kaldi" / "dict")
    assert list(again.lines(WORDS)) == [f"{word} {phones}" for word, phones in WORDS.items()]


def test_a_dictionary_without_stress_gets_no_digits(tmp_path):
    assert spelt(generated({"cat": "k ae t"}, tmp_path))["cat"] == "k_O ae_N t_C"


def test_a_tone_marks_its_nucleus(write, tmp_path):
    folder = generated(write("lexicon", "ma\tm a˧˥\nman\tm a˥˩ n\n"), tmp_path / "out", language="ipa")
    assert [spelt(folder)[word] for word in ("ma", "man")] == ["m_O a_NT35", "m_O a_NT51 n_C"]


def test_bundles_can_be_left_out(marked):
    assert sorted(each.name for each in (marked / "kaldi").iterdir()) == ["dict", "lang"]
    assert not (marked / "htk" / "hmmdefs").exists()


def test_htks_questions_pick_out_the_marked_triphones(marked):
    assert ["the", "sil-dh+ah/O0_B", "dh-ah+sil/N0_E"] in rows(marked / "htk" / "marked.dict")
    names = [name for (name,) in rows(marked / "htk" / "marked")]
    text = (marked / "htk" / "marked_questions.hed").read_text(encoding="utf-8")
    patterns = dict(re.findall(r'QS "(.*)" \{(.*)\}', text))

    def matching(question):
        return {name for name in names if any(fnmatchcase(name, each) for each in patterns[question].split(","))}

    assert matching("secondary_stress") & matching("nucleus") == {"s-ay+t/N2_I"}
    assert matching("word_start") & matching("word_end") == {"sil-ah+sil/N0_S"}
    assert matching("r1_iy") == {"n-s+iy/O0_I"}
    assert matching("l1_ay") == {"ay-t+sil/C1_E", "ay-t+sil/C2_E"}


def cost(lang, phones):
    """That of the best path through L that reads these phones."""
    numbers = symbols(lang / "phones.txt")
    said = kaldifst.make_linear_acceptor([numbers[each] for each in phones.split()])
    path = kaldifst.shortest_path(kaldifst.compose(said, kaldifst.StdVectorFst.read(str(lang / "L.fst"))))
    return kaldifst.get_linear_symbol_sequence(path)[-1].value


def test_a_dicts_silence_probabilities_are_kept(write, tmp_path):
    write("dict/silence_phones.txt", "sil\n")
    write("dict/optional_silence.txt", "sil\n")
    write("dict/lexiconp.txt", "oh 1 ow1\nah 0.5 aa1\n")
    write("dict/lexiconp_silprob.txt", "oh 1 0.1 2 0.8 ow1\nah 0.5 0.6 1.5 0.9 aa1\n")
    write("dict/silprob.txt", "<s> 0.7\n</s>_s 1.2\n</s>_n 0.3\noverall 0.2\n")
    folder = generated(tmp_path / "dict", tmp_path / "out", toolkits="kaldi") / "kaldi"
    assert ["ah", "0.5", "0.6", "1.5", "0.9", "aa_N1"] in rows(folder / "dict" / "lexiconp_silprob.txt")
    assert rows(folder / "dict" / "silprob.txt") == rows(tmp_path / "dict" / "silprob.txt")
    paused = 0.7 * (2 * 0.9) * (0.5 * 0.9 * 0.6) * 1.2
    assert cost(folder / "lang", "sil ow_N1_S aa_N1_S sil") == pytest.approx(-math.log(paused), abs=1e-4)
    unpaused = 0.3 * (0.8 * 0.1) * (0.5 * 1.5 * 0.4) * 0.3
    assert cost(folder / "lang", "ow_N1_S sil aa_N1_S") == pytest.approx(-math.log(unpaused), abs=1e-4)
