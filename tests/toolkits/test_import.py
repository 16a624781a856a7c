import numpy as np
import pytest

from featlex import FeatlexError
from featlex.formats.htk.definitions import read_definitions
from featlex.formats.htk.kinds import Kind
from featlex.formats.htk.parameters import packed
from featlex.model.storage import read_model

MACROS = """~o <STREAMINFO> 1 1 <VecSize> 1<NULLD><user><DIAGC>
~v "narrow" <VARIANCE> 1 0.1
~u "zero" <MEAN> 1 0
~m "quiet" ~u "zero" ~v "narrow" <GCONST> 1.5e+00
~s "pause" <NUMMIXES> 3 <MIXTURE> 1 0.5 ~m "quiet" <MIXTURE> 3 0.5 <MEAN> 1 0.1 ~v "narrow"
~t "one" <TRANSP> 3 0 1 0  0 .5 .5  0 0 0
"""
MEANS = {"a": 5, "a+b": 10, "a-b": 15, "b+a": 20}
MODELS = """~h "sil" <BeginHMM> <NumStates> 4 <State> 2 ~s "pause" <State> 3 ~s "pause"
<TransP> 4  0 1 0 0  0 .5 .5 0  0 .2 .5 .3  0 0 0 0 <EndHMM>
~h sp <BEGINHMM> <NUMSTATES> 3 <STATE> 2 ~s "pause" <TRANSP> 3 0 .7 .3  0 .5 .5  0 0 0 <ENDHMM>
""" + "".join(
    f'~h "{name}" <BEGINHMM> <NUMSTATES> 3 <STATE> 2 <MEAN> 1 {mean} ~v "narrow" ~t "one" <ENDHMM>\n'
    for name, mean in MEANS.items()
)
LIST = "sil\nsp\na\na+b\na-b\nb+a\nb-a a\n"
DICT = "SENT-START [] sil\nA a sp\nAB [ab] 0.5 a b sp\nAB a b sil\n\\'BA b a sp\n"


@pytest.fixture
def importing(cli, write, tmp_path):
    def importing(macros=MACROS, models=MODELS, listing=LIST, words=DICT, fails=False):
        files = (
            write("macros", macros),
            write("models", models),
            "--list",
            write("list", listing),
            "--dict",
            write("dict", words),
        )
        return cli("import", *files, "--out", tmp_path / "exp", fails=fails)

    return importing


def test_a_tutorial_style_system_decodes_with_word_internal_triphones(cli, importing, write, tmp_path):
    importing()
    write("u.htk", packed(np.repeat([0, 10, 15, 0, 20, 5, 10, 15, 5, 0], 6)[:, None], Kind.parse("USER")))
    write("data/feats.scp", f"u {tmp_path}/u.htk")
    cli("lm", write("text", "1 ab a 'ba SENT-START\n2 'ba a ab"), "--out", tmp_path / "lm")
    cli(
        "decode",
        tmp_path / "exp",
        tmp_path / "data",
        "--lm",
        tmp_path / "lm",
        "--engine",
        "numba",
        "--out",
        tmp_path / "out",
    )
    assert (tmp_path / "out" / "hyp.txt").read_text(encoding="utf-8") == "u ab 'ba ab a\n"
    assert len(read_model(tmp_path / "exp").states) == 5
    assert (
        "only a system that featlex trained"
        in cli("export", tmp_path / "exp", "--out", tmp_path / "x", fails=True).stderr
    )


@pytest.mark.parametrize(
    ("part", "old", "new", "message"),
    [
        ("macros", "<DIAGC>", "<FULLC>", "macros:1: <FULLC> is not supported"),
        ("macros", "<STREAMINFO> 1 1", "<STREAMINFO> 2 1 1", "macros:1: <STREAMINFO> is not supported"),
        ("macros", "<user>", "", "names no parameter kind"),
        ("macros", "1 0.1\n", "1 0\n", "macros:2: a variance is not above 0"),
        ("macros", "<MEAN> 1 0\n", "<MEAN> 2 0 0\n", "macros:3: a vector size of 2"),
        ("macros", "3 0.5", "3 0.2", "sum to 0.7"),
        ("macros", "0 .5 .5", "0 .5 .2", "macros:6: row 2"),
        ("macros", "0 .5 .5", "0 1 0", "no way through"),
        ("models", '<State> 3 ~s "pause"', '<State> 3 ~s "other"', "models:1: ~s 'other' is used before"),
        ("models", '<State> 3 ~s "pause"', "", "models:2: the model that ends here"),
        ("listing", "b-a a", "b-a c", "list:7: the model 'c' is not defined"),
        ("listing", "sil\n", "", "--silence"),
        ("words", "A a sp", "A q sp\nB b b", "dict:2: there is no model for 'q' of 'A'"),
        ("words", "A a sp", "A q sp\nB b b", "dict:3: there is no model for 'b' of 'B' in this context"),
    ],
)
def test_what_cannot_be_imported(importing, tmp_path, part, old, new, message):
    text = {"macros": MACROS, "models": MODELS, "listing": LIST, "words": DICT}[part]
    assert old in text and message in importing(**{part: text.replace(old, new, 1)}, fails=True).stderr
    assert not (tmp_path / "exp" / "model.npz").exists()


def test_a_trained_model_is_not_replaced(importing, tri, write):
    kept = write("exp/model.npz", (tri / "model.npz").read_bytes())
    assert "another folder" in importing(fails=True).stderr and read_model(kept).system == "tri"


def test_a_binary_model(write):
    def tag(code, *counts, floats=()):
        return b":" + bytes([code]) + np.array(counts, ">i2").tobytes() + np.array(floats, ">f4").tobytes()

    state = tag(15, 2) + tag(20, 1, floats=[60.5]) + tag(21, 1, floats=[2]) + tag(24, floats=[1])
    model = tag(0) + tag(4, 3) + state + tag(27, 3, floats=[0, 1, 0, 0, 0.5, 0.5, 0, 0, 0]) + tag(2)
    data = b"~o\n" + tag(5, 1, 1) + tag(6, 1) + tag(7) + b'<USER><DIAGC>~h "a"' + model
    assert read_definitions([write("mmf", data)]).hmms["a"].states[0].means.tolist() == [[60.5]]
    with pytest.raises(FeatlexError, match=r"expected 9 numbers after <TRANSP> \(at byte"):
        read_definitions([write("mmf", data[:-9])])


def test_htks_own_binary_form_reads_as_its_text(htk, importing, write, tmp_path):
    importing()
    write("empty", "")
    htk("HHEd -B -H macros -H models -w binary empty list", tmp_path)
    text, binary = (
        read_definitions([tmp_path / each for each in names]).hmms for names in (["macros", "models"], ["binary"])
    )
    assert set(text) == set(binary)
    assert all(np.allclose(text[name].states[0].means, binary[name].states[0].means) for name in text)
    assert all(np.allclose(text[name].transitions, binary[name].transitions) for name in text)
