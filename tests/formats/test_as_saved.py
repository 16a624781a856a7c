"""A file as people really save it gives the same result as a clean one."""

import csv
import io
import logging

import pytest
from hypothesis import given
from hypothesis import strategies as st

import featlex
from featlex import FeatlexError, read_lexicon
from featlex.config import read_config
from featlex.files.reading import read_text
from featlex.formats.arpa import read_arpa
from featlex.formats.transcripts import read_any

ENTRIES = [("cat", "k ae1 t"), ("plan b", "p l ae1 n b iy1"), ("café", "k ae0 f ey1"), ("it's", "ih1 t s")]
IN_IPA = [("cat", "ˈk æ t"), ("plan b", "ˈp l æ n ˈb i"), ("café", "k æ ˈf eɪ"), ("it's", "ˈɪ t s")]  # noqa: RUF001
UTTERANCES = [("u1", 'well, "the" cat; sat'), ("u2", "hello\nworld"), ("u3", "text"), ("u4", "a café")]


@st.composite
def saved(draw, rows, names):
    """The rows as some spreadsheet would save them."""
    delimiter = draw(st.sampled_from(",;\t"))
    rows = [list(row) for row in rows]
    if draw(st.booleans()):
        rows = [[draw(st.sampled_from([str, str.upper, "{} ".format]))(name) for name in names], *rows]
        if draw(st.booleans()):
            rows = [[*row, "remarks"] for row in rows]
        if draw(st.booleans()):
            rows = [row[::-1] for row in rows]
    rows = draw(st.sampled_from([[], [["Field notes", ""], ["", ""]], [["# Exported today"]]])) + rows
    rows += draw(st.sampled_from([[], [["", ""], ["", ""]], [["Total", "4"]]]))
    if draw(st.booleans()):
        rows = [[*row, ""] for row in rows]
    quoting = draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]))
    csv.writer(text := io.StringIO(), delimiter=delimiter, quoting=quoting).writerows(rows)
    before, after = draw(st.sampled_from([("", ""), (f"sep={delimiter}\n", ""), ("```csv\n", "```\n")]))
    return (before + text.getvalue() + after).encode(draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16"])))


@given(st.sampled_from([ENTRIES, IN_IPA]).flatmap(lambda rows: saved(rows, ["word", "pronunciation"])))
def test_a_dictionary_from_a_spreadsheet(tmp_path_factory, content):
    (path := tmp_path_factory.getbasetemp() / "sheet").write_bytes(content)
    assert list(read_lexicon(path).lines()) == [f"{word.replace(' ', '_')} {phones}" for word, phones in ENTRIES]


@given(saved(UTTERANCES, ["id", "text"]))
def test_transcripts_from_a_spreadsheet(tmp_path_factory, content):
    (path := tmp_path_factory.getbasetemp() / "sheet").write_bytes(content)
    assert {key: row.tokens for key, row in read_any(path).items()} == {key: text.split() for key, text in UTTERANCES}


@pytest.mark.parametrize(
    ("content", "lines"),
    [
        ("stop,s t aa1 p\ncat,k ae1 t", ["stop s t aa1 p", "cat k ae1 t"]),
        ("LAMP, l \u02c8æ m p\nWIND(1), w \u02c8\u026a n d", ["LAMP l ae1 m p", "WIND w ih1 n d"]),
        ("cat;0,5;k ae t\ndog;1,0;d ao g", ["cat 0.5 k ae t", "dog d ao g"]),
        ("cat,k,ae,t\nat,ae,t", ["cat k ae t", "at ae t"]),
        ("cat k ae t ; pet\ndog d ao g ;pet\nox aa k s // beast", ["cat k ae t", "dog d ao g", "ox aa k s"]),
        ("cat k ae t\t# pet\ndog 0.5\td ao g", ["cat k ae t", "dog 0.5 d ao g"]),
        ("cat\tk æ t\tnoun\t12\nread\tɹ i d\tɹ ɛ d", ["cat k ae t", "read r iy d", "read r eh d"]),
        ("Wort\tAussprache\nthe\tð ə", ["the dh ah0"]),
        ("word pronunciation\ncat k ae t", ["cat k ae t"]),
        ("k ae t\tcat\nd ao g\tdog", ["cat k ae t", "dog d ao g"]),
        ("#BEEP-1.0\n#made in 1996\n#SIGN s ay n\ncat k ae t", ["#SIGN s ay n", "cat k ae t"]),
        ("cat: k ae t\ndog: d ao g\n:COLON: k ow l ah n", ["cat k ae t", "dog d ao g", ":COLON k ow l ah n"]),
        ("cat = k ae t\ndog = d ao g", ["cat k ae t", "dog d ao g"]),
        ("cat - k ae t\nx-ray - eh k s r ey", ["cat k ae t", "x-ray eh k s r ey"]),
        ("re: r iy\ncat k ae t", ["re: r iy", "cat k ae t"]),
        ("Animals\n=======\ncat k ae t (noun)\ndog d ao g % pet", ["cat k ae t", "dog d ao g"]),
        ("Word list\nthe\t/ðə/", ["the dh ah0"]),
        (
            '"QUOTE\tK W OW1 T\n,COMMA\tK AA1 M AH0\nEND"\tEH1 N D',
            ['"QUOTE k w ow1 t', ",COMMA k aa1 m ah0", 'END" eh1 n d'],
        ),
        (
            "LOT\tl oh1 t\nNEAR\tn ia1\nAIR\tea\nCURE\tk y ua",
            ["LOT l aa1 t", "NEAR n ih1 ah0", "AIR eh ah0", "CURE k y uh ah0"],
        ),
        (
            "sawing\ts ɔ\u02d0 \u026a ŋ\nboy\tb ɔ \u026a\naway\tə w e \u026a",
            ["sawing s ao ih ng", "boy b oy", "away ah0 w ey"],
        ),
        ("sawing\t/sɔ\u02d0\u026aŋ/\nfur\t/fɜ\u02d0ɹ/", ["sawing s ao ih ng", "fur f er"]),
        ("sawing\ts ɔ \u026a ŋ\nboy\tb ɔ\u026a\nday\td e\u026a", ["sawing s ao ih ng", "boy b oy", "day d ey"]),
    ],
)
def test_dictionaries(write, content, lines):
    assert list(read_lexicon(write("lexicon", content)).lines()) == lines


@pytest.mark.parametrize(
    ("content", "said"),
    [("yes\nno", {"1": ["yes"], "2": ["no"]}), ("key,value\nu1,yes\nu2,no", {"u1": ["yes"], "u2": ["no"]})],
)
def test_transcripts(write, content, said):
    assert {key: row.tokens for key, row in read_any(write("text", content)).items()} == said


def test_spellings_that_may_be_one_word_are_pointed_out(write, caplog):
    caplog.set_level(logging.INFO, "featlex")
    assert len(read_lexicon(write("lexicon", "read r iy d\nREAD. r eh d"))) == 2
    assert ":2: 'READ.' and 'read' on line 1" in caplog.text


def test_bad_lines_are_skipped_on_request_or_if_their_words_are_not_needed(cli, write, tmp_path):
    path = write("lexicon", "cat k ae t\nuber zz\n")
    assert read_lexicon(path, skip_bad_lines=True).skipped == [
        f"{path}:2: unknown phone 'zz' in 'uber' (did you mean 'z'?)"
    ]
    skipping = cli("syllabify", path, "--skip-bad-lines")
    assert skipping.stdout == "cat\tk ae t\n" and ":2: unknown phone" in skipping.stderr
    assert featlex.generate(path, tmp_path / "out", toolkits="kaldi", words=write("words", "cat")).words == 1
    assert "ae" in cli("show", "Cat!", "--lexicon", path).stdout
    assert ":2:" in cli("show", "Uber!", "--lexicon", path, fails=True).stderr
    with pytest.raises(FeatlexError, match=":2:"):
        read_lexicon(write("lexicon", "cat k ae t\n" + "uber zz\n" * 11), skip_bad_lines=True)


@pytest.mark.parametrize(
    "listing", ["one.\n\u201cdon\u2019t\u201d\n", "count,word\n3,one.\n1,\u201cdon\u2019t\u201d\n"]
)
def test_a_word_list_may_have_punctuation(write, tmp_path, listing):
    featlex.generate({"one": "w ah n", "don't": "d ow n t"}, tmp_path, toolkits="kaldi", words=write("words", listing))
    lines = (tmp_path / "kaldi/dict/lexicon.txt").read_text(encoding="utf-8").splitlines()
    assert lines[1:] == ["one. w_O ah_N n_C", "\u201cdon\u2019t\u201d d_O ow_N n_C t_C"]


def test_only_ascii_blanks_divide_an_arpa_model(write):
    text = "\\data\\\nngram 1=3\n\\1-grams:\n-0.5 </s>\n-0.5 {}\n-0.5 {} -0.25\n\\end\\\n"
    assert read_arpa(write("lm", text.format("new\xa0york", "\u3000"))).words == ["new\xa0york", "\u3000"]
    clean = read_arpa(write("lm", text.format("a", "b")))
    assert read_arpa(write("lm", text.format("a", "b").replace(" ", "\xa0").replace(".", ","))) == clean


@pytest.mark.parametrize(
    "text",
    [
        "```yaml\ntrain:\n  gaussians: 12000\n  method: viterbi\n  beam: 2.5\n```\n",
        "Train:\n\tGaussians: 12,000\n\tmethod: VITERBI.\n\tbeam: 2,5\n",
        "train:\n  gaussians:\xa0\uff11\uff12 000\n\tmethod: \u201cviterbi\u201d\n  beam: '2.5'\n",
    ],
)
def test_settings_as_people_type_them(write, text):
    train = read_config(write("conf.yaml", text)).train
    assert (train.gaussians, train.method, train.beam) == (12000, "viterbi", 2.5)


def test_a_comma_that_could_mean_two_things_is_refused(write):
    with pytest.raises(FeatlexError, match=":2: the comma in '1,500'"):
        read_config(write("conf.yaml", "train:\n  beam: 1,500\n"))


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("Él comió una piña en el jardín.", "cp1252"),
        ("Она пошла в магазин за хлебом.", "cp1251"),
        ("Dziękuję bardzo za pomoc, było miło.", "cp1250"),
        ("Bugün hava çok güzel, dışarı çıkalım.", "cp1254"),  # noqa: RUF001
        ("今天天气很好。", "gbk"),
        ("read  R IY1 D\n" * 30_000 + "DÉJÀ  D EY2 JH AA1\n", "latin-1"),
        ('\ufeffFile type = "ooTextFile"\ntext = "ʃə"', "utf-16-be"),
    ],
    ids=lambda value: value if len(value) < 10 else "",
)
def test_encodings(write, text, encoding):
    assert read_text(write("file", text.encode(encoding))) == text.lstrip("\ufeff")


@given(st.text("abt +-~{}\t\nəʃŋé˥\u02c8\x15", max_size=20))
def test_utf8_is_never_taken_for_anything_else(tmp_path_factory, text):
    (path := tmp_path_factory.getbasetemp() / "short").write_bytes(text.encode())
    assert read_text(path, allowed="\x15") == text
