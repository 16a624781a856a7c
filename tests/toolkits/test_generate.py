import json
import re
import shutil
import subprocess

import numpy as np
import pytest

LEXICON = r"""
'em ah0 m
2nd s eh1 k ah0 n d
nancy n ae1 n s iy0
a.m. ey2 eh1 m
a-m- ae1 m
naïve n ay2 iy1 v
back\slash b ae1 k s l ae2 sh
read r iy1 d
read r eh1 d
red r eh1 d
sil s ih1 l
hmm hh m
strong s t r ao1 ng
"""


@pytest.fixture
def out(cli, write, tmp_path):
    cli("generate", write("lexicon", LEXICON), "--out", tmp_path / "out")
    return tmp_path / "out"


def read(path):
    return path.read_text(encoding="utf-8")


def test_the_models_keep_htks_rules(out):
    head, *models = read(out / "htk" / "hmmdefs").split('~h "')
    macros = re.findall(r'~s "(.*)"', head)
    names = [model.split('"')[0] for model in models]
    assert head.startswith("~o") and '~v "varFloor1"' in head
    assert names == read(out / "htk" / "hmmlist").split()
    for group in (names, macros):
        assert len(set(group)) == len(group)
        assert all(re.fullmatch(r"(?!inf|nan)[A-Za-z][A-Za-z0-9_]{0,63}", name) for name in group)
    for model in models:
        states = re.findall(r'~s "(.*)"', model)
        size, *cells = model.split("<TRANSP>")[1].split()[:-1]
        matrix = np.array(cells, float).reshape(int(size), int(size))
        assert set(states) <= set(macros) and len(states) + 2 == len(matrix)
        assert np.allclose(matrix.sum(axis=1), [1] * (len(matrix) - 1) + [0], atol=1e-3)
        assert matrix[0, -1] == 0 and matrix[:, 1:].any(axis=0).all() and not np.tril(matrix, -1).any()


def test_the_dictionary_keeps_spellings_and_variants(out):
    lines = read(out / "htk" / "dict").splitlines()
    assert {
        r"\'em w__em",
        "2nd w_2nd",
        "naïve w_naive",
        r"back\\slash w_back_slash",
        "sil w_sil",
        "!SIL [] sil",
    } <= set(lines)
    assert [line for line in lines if line.startswith("re")] == ["read w_read", "read w_read_2", "red w_read_2"]
    words = [line.split()[0].lstrip("\\").encode() for line in lines]
    assert words == sorted(words)


def test_the_summary_counts_what_was_written(out):
    summary = json.loads(read(out / "summary.json"))
    assert [summary[key] for key in ("words", "pronunciations", "word_models", "fallback_parses")] == [12, 13, 12, 1]
    assert (
        summary["bundles"]
        == len(read(out / "htk" / "bundles").splitlines())
        == read(out / "htk" / "hmmdefs").count('\n~s "b_')
    )


def test_the_questions_and_context_lists_are_written_and_counted(out):
    summary = json.loads(read(out / "summary.json"))
    lines = read(out / "htk" / "questions.hed").splitlines()
    names = [re.fullmatch(r'QS "([\w+.-]+)" \{[\w*+,-]+\}', line)[1] for line in lines]
    table = [row.split("\t") for row in read(out / "questions.tsv").splitlines()[1:]]
    assert len(set(names)) == len(names) >= len(table) == summary["questions"]
    assert 0 < summary["predicted_questions"] == sum(row[1] == "predicted" for row in table) < len(table)
    assert {"sil2sil-s+t2r", "s2t-r+ao2ng", "r2ao-ng+sil2sil"} <= set(read(out / "htk" / "quinphones").split())
    assert {"sil", "t-r+ao"} <= set(read(out / "htk" / "triphones").split())


def test_a_bundle_has_the_same_macro_in_any_lexicon(cli, write, out, tmp_path):
    cli("generate", write("other", "strong s t r ao1 ng"), "--out", tmp_path / "small")
    assert set(read(tmp_path / "small" / "htk" / "bundles").splitlines()) < set(
        read(out / "htk" / "bundles").splitlines()
    )


def test_a_word_too_long_for_htk_changes_nothing(cli, write, out):
    before = read(out / "htk" / "dict")
    assert "255 bytes" in cli("generate", write("long", "x" * 256 + " ah"), "--out", out, fails=True).stderr
    assert read(out / "htk" / "dict") == before


def test_shards_in_several_processes_give_the_same_files(cli, out, tmp_path, monkeypatch):
    monkeypatch.setattr("featlex.toolkits.generate.SHARD_WORDS", 2)
    monkeypatch.setattr("featlex.toolkits.bundle_files.SHARD_WORDS", 2)
    cli("generate", tmp_path / "lexicon", "--out", tmp_path / "again", "--jobs", 3)
    once, again = (
        {path.relative_to(top): path.read_bytes() for path in top.rglob("*") if path.is_file()}
        for top in (out, tmp_path / "again")
    )
    assert len(once) > 9 and again == once


def test_the_benchmark_lexicon_has_a_compact_set_of_bundles(cli, shared, tmp_path):
    cli("generate", shared / "librispeech" / "lexicon.txt", "--out", tmp_path)
    assert 500 <= json.loads(read(tmp_path / "summary.json"))["bundles"] <= 2000


@pytest.mark.skipif(not shutil.which("HHEd"), reason="HTK is not on PATH")
def test_hhed_loads_every_question(out, write):
    folder = out / "htk"
    head = "~o <VECSIZE> 1 <USER>\n"
    model = "<BEGINHMM> <NUMSTATES> 3 <STATE> 2 <MEAN> 1 0 <VARIANCE> 1 1 <TRANSP> 3 0 1 0 0 .5 .5 0 0 0 <ENDHMM>"
    phones = write(
        "phones.mmf", head + "".join(f'~h "{name}" {model}\n' for name in read(folder / "monophones").split())
    )
    script = write("script.hed", "CL quinphones\n" + read(folder / "questions.hed") + "ST trees\n")
    subprocess.run(["HHEd", "-H", phones, "-w", "cloned", script, "monophones"], cwd=folder, check=True)
    assert '"*+t2r"' in read(folder / "trees")
