import json
import shutil

import numpy as np
import pytest
import soundfile

from featlex import load_language
from featlex.formats.kaldi.tables import read_transcripts
from featlex.formats.timit import CORE_SPEAKERS, FOLDINGS, PHONES
from tests.timit_tree import TEST_SPEAKERS

PARTS = ("train", "dev", "test")


def table(data, name):
    return [read_transcripts(data / part / name) for part in PARTS]


@pytest.fixture(scope="module")
def prepared(cli, full_timit, tmp_path_factory):
    folders = {protocol: tmp_path_factory.mktemp(protocol) for protocol in ("paper", "kaldi")}
    for protocol, folder in folders.items():
        cli("prepare", "timit", full_timit, "--protocol", protocol, "--out", folder)
    return folders


@pytest.fixture
def few(full_timit, tmp_path):
    """Three training speakers and one test speaker."""
    for part, count in (("TRAIN", 3), ("TEST", 1)):
        for folder in sorted((full_timit / part / "DR1").iterdir())[:count]:
            shutil.copytree(folder, tmp_path / "few" / folder.relative_to(full_timit))
    shutil.copytree(full_timit / "DOC", tmp_path / "few" / "DOC")
    return tmp_path / "few"


@pytest.mark.parametrize(("protocol", "sizes"), [("paper", [4390, 230, 1680]), ("kaldi", [3696, 400, 192])])
def test_the_sets_of_the_full_corpus(prepared, protocol, sizes):
    data = prepared[protocol]
    assert [len(each) for each in table(data, "text")] == sizes
    speakers = table(data, "spk2gender")
    assert sum(map(len, speakers)) == len(set().union(*speakers))
    assert (set(speakers[2]) == CORE_SPEAKERS) == (protocol == "kaldi")
    assert any("_sa" in key for each in table(data, "text") for key in each) == (protocol == "paper")
    assert json.loads((data / "test" / "protocol.json").read_text(encoding="utf-8"))["name"] == protocol


@pytest.mark.parametrize(
    ("protocol", "phones"),
    [("paper", "ax jh ao t k ih d n zh"), ("kaldi", "sil ax vcl jh ao cl cl k ix dx epi en sil zh sil")],
)
def test_each_protocol_has_its_own_phones(prepared, protocol, phones):
    assert {" ".join(each) for each in table(prepared[protocol], "phones")[2].values()} == {phones}


def test_the_phone_sets_have_their_published_sizes(prepared, cli, few, tmp_path):
    to_48, to_39 = ({FOLDINGS[name].get(phone, phone) for phone in PHONES} - {None} for name in ("timit48", "timit39"))
    assert (len(PHONES), len(to_48), len(to_39)) == (61, 48, 39)
    assert {FOLDINGS["timit39"].get(phone, phone) for phone in to_48} == to_39
    assert to_48 - set(load_language(prepared["kaldi"] / "language").table.phones) == {"sil"}
    next(few.glob("TEST/*/*/SA1.PHN")).write_text("".join(f"0 1 {phone}\n" for phone in PHONES), encoding="utf-8")
    cli("prepare", "timit", few, "--out", tmp_path / "data")
    assert len(set().union(*table(tmp_path / "data", "phones")[2].values())) == 39


def test_the_dictionarys_spellings_tags_and_gaps(prepared):
    assert (prepared["paper"] / "lexicon.txt").read_text(encoding="utf-8").splitlines() == [
        "'em ax m",
        "anti ae1 n t iy",
        "cat k ae1 t",
        "mr m ih1 s t axr",
        "read r eh1 d",
        "read r iy1 d",
        "teeny t iy1 n iy",
        "ups ah1 p s",
    ]


def test_only_the_papers_bigram_sees_the_test_prompts(prepared):
    assert len(read_transcripts(prepared["paper"] / "prompts")) == 7 and not (prepared["kaldi"] / "prompts").exists()


@pytest.mark.parametrize("source", ["folder", "data"])
def test_the_whole_test_set_is_scored_by_region(cli, full_timit, prepared, write, source):
    said = table(prepared["paper"], "text")[2]
    entries = (
        f'"*/{key.upper().replace("_", "/")}.rec"\n' + "\n".join([*words[1:], ".\n"]) for key, words in said.items()
    )
    reference = full_timit if source == "folder" else prepared["paper"] / "test"
    found = json.loads(
        cli("score", reference, write("h", "#!MLF!#\n" + "".join(entries)), "--by", "region", "--json").stdout
    )
    assert (found["n"], found["deletions"], found["missing"]) == (3 * 1680, 1680, [])
    assert [group["utterances"] for group in found["groups"]] == [10 * count for count in TEST_SPEAKERS]
    assert found.get("protocol") == ("paper" if source == "data" else None)


def test_the_core_set_is_scored_in_39_phones_with_silence(cli, full_timit, prepared, write):
    heard = "sil ah sil jh aa sil sil k ih dx sil n sil sh"
    path = write("h", "".join(f"{key.upper()} {heard}\n" for key in table(prepared["kaldi"], "phones")[2]))
    for reference in ([full_timit, "--set", "core", "--fold", "timit39"], [prepared["kaldi"] / "test"]):
        found = json.loads(cli("score", *reference, path, "--phones", "--json").stdout)
        assert (found["n"], found["hits"], found["deletions"]) == (15 * 192, 14 * 192, 192)


def test_a_lower_case_repackaging_with_twins_and_mixed_headers(cli, few, tmp_path):
    for path in [path for path in few.rglob("*") if path.is_file()]:
        name = path.name if path.parent.name == "DOC" else f"data/{str(path.relative_to(few)).lower()}"
        (target := tmp_path / "copy" / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(path, target)
        if path.suffix == ".WAV":
            soundfile.write(target, np.zeros(800), 16000, "PCM_16", format="NIST" if "SX" in path.name else "WAV")
            soundfile.write(f"{target}.wav", np.zeros(800), 16000)
            target.with_name(f"._{target.name}").touch()
    cli("prepare", "timit", tmp_path / "copy", "--out", tmp_path / "ours")
    cli("prepare", "timit", few, "--out", tmp_path / "plain")
    assert table(tmp_path / "ours", "phones") == table(tmp_path / "plain", "phones")
    assert "10 utterances" in cli("features", tmp_path / "ours" / "test").stderr


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("SA1.PHN", "0 5 h#\n5 9 tck\n", "SA1.PHN:2: 'tck' is not a TIMIT phone (did you mean 'tcl'?)"),
        ("SA1.WRD", "0 5\n", "SA1.WRD:1: expected two sample numbers"),
        ("SA1.WAV", None, "has no SA1.WAV"),
    ],
)
def test_a_damaged_copy_is_refused_before_anything_is_written(cli, few, tmp_path, name, text, message):
    path = next(few.glob(f"TEST/*/*/{name}"))
    path.write_text(text, encoding="utf-8") if text else path.unlink()
    assert message in cli("prepare", "timit", few, "--out", tmp_path / "data", fails=True).stderr
    assert not list((tmp_path / "data").glob("[!.]*"))


def test_protocols_do_not_mix_in_one_folder(cli, few, tmp_path):
    cli("prepare", "timit", few, "--out", tmp_path / "data")
    messages = cli("prepare", "timit", few, "--protocol", "kaldi", "--out", tmp_path / "data", fails=True).stderr
    assert "under the protocol 'paper-sample'" in messages
