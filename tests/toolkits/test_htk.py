import math
import re

import numpy as np
import pytest

import featlex
from featlex.formats.htk.definitions import read_definitions
from featlex.formats.htk.kinds import Kind
from featlex.formats.htk.parameters import packed, unpacked
from featlex.formats.transcripts import read_any

ODD = "'em nancy 2nd a.m. <unk> naïve back\\slash . 7 [noise]"


def lines(path):
    return path.read_text(encoding="utf-8").splitlines()


def test_phones_can_have_the_four_topologies(awkward, tmp_path):
    awkward = featlex.generate(awkward / "lexicon", tmp_path, format="kaldi", topology="four", bundles=False).folder
    hmms = read_definitions([awkward / "htk" / "phones.mmf"]).hmms
    jumps = {name: {(a, b) for a, b in np.argwhere(np.triu(hmms[name].transitions, 2)).tolist()} for name in hmms}
    assert list(hmms) == lines(awkward / "htk" / "monophones")
    assert [jumps[name] for name in ("t", "s", "sil")] == [{(1, 4), (2, 4)}, {(1, 3)}, set()]
    assert [jumps[name] for name in ("ae", "ay")] == [{(1, 3), (1, 4), (2, 4)}, {(1, 3), (1, 5), (2, 4)}]
    trees = [line for line in lines(awkward / "htk" / "trees.hed") if line.startswith("TB")]
    assert len(trees) == sum(len(hmm.states) for name, hmm in hmms.items() if name not in ("sil", "spn", "nsn"))


def test_the_kind_size_and_topology_are_the_users(cli, write, tmp_path):
    options = "generate", write("lexicon", "a ey1"), "--out", tmp_path, "--kind", "plp_E_D_N_Z", "--topology", "plain"
    assert "cannot have the size 24" in cli(*options, "--vector-size", 24, fails=True).stderr
    cli(*options, "--vector-size", 25)
    words, phones = (read_definitions([tmp_path / "htk" / name]) for name in ("hmmdefs", "phones.mmf"))
    assert (str(words.kind), words.size) == (str(phones.kind), phones.size) == ("PLP_E_D_N_Z", 25)
    assert len(phones.hmms["ey"].states) == 3


def test_the_phone_dictionary_reads_back(awkward):
    ours, again = (featlex.read_lexicon(awkward / name) for name in ("lexicon", "htk/phones.dict"))
    assert set(again) == {*ours, "!ENTER", "!EXIT"} and again.entries("!SIL")[0].output == ""
    assert list(again.lines(["read"])) == ["read 0.25 r iy d", "read r eh d"]


def test_labels_read_back_and_take_contexts_across_words(cli, write, tmp_path):
    cli("labels", write("text", f'u {ODD} "a" #!MLF!# ///\n../v\n'), "--out", tmp_path / "mlf")
    assert {key: " ".join(each.tokens) for key, each in read_any(tmp_path / "mlf").items()} == {
        "u": f'{ODD} "a" #!MLF!# ///',
        "%2E.%2Fv": "",
    }
    printed = cli("labels", write("phones", "u sil k ae t sil"), "--context", 3, "--list", tmp_path / "seen").stdout
    assert printed.split()[2:-1] == ["sil", "sil-k+ae", "k-ae+t", "ae-t+sil", "sil"]
    assert lines(tmp_path / "seen") == ["ae-t+sil", "k-ae+t", "sil", "sil-k+ae"]


def best_score(network, words):
    """Of the paths through an SLF that say just those words."""
    names = re.findall(r"(?m)^I=\d+ W=(.*)", network)
    links = [(int(a), int(b), float(c)) for a, b, c in re.findall(r"S=(\d+) E=(\d+) l=(.*)", network)]

    def best(node, rest):
        if names[node] not in ("!NULL", "!ENTER"):
            if not rest or rest[0] != names[node]:
                return -math.inf
            rest = rest[1:]
        onward = (weight + best(target, rest) for source, target, weight in links if source == node)
        return max(onward, default=-math.inf if rest else 0)

    return best(names.index("!ENTER"), [*words, "!EXIT"])


def test_the_network_has_the_bigrams_probabilities_and_the_dictionarys_spellings(cli, write):
    unigrams = "-1 </s>\n-99 <s> -0.5\n-1 a -0.25\n-2 b\n-99 never\n-1 absent"
    arpa = write("lm", f"\\data\\\n\\1-grams:\n{unigrams}\n\\2-grams:\n-0.125 a b\n\\end\\\n")
    result = cli("lm", arpa, "--slf", "--lexicon", write("dict", "A ey\nB b iy\nNEVER n eh v er"))
    spoken = math.log(10) * (-0.5 - 1 - 0.125 - 1) + 2 * math.log(0.5)
    assert best_score(result.stdout, ["A", "B"]) == pytest.approx(spoken, abs=1e-3)
    assert best_score(result.stdout, ["A", "!SIL", "B"]) == pytest.approx(spoken, abs=1e-3)
    assert "NEVER" not in result.stdout and "left out: absent" in result.stderr


@pytest.mark.parametrize(
    ("models", "words", "names"), [("hmmdefs", "dict", "hmmlist"), ("phones.mmf", "phones.dict", "monophones")]
)
def test_awkward_words_survive_hvite(cli, htk, awkward, write, tmp_path, models, words, names):
    write("u.mfc", packed(np.random.default_rng(0).normal(size=(400, 39)), Kind.parse("MFCC_0_D_A")))
    cli("labels", write("text", f"u {ODD}"), "--out", tmp_path / "words.mlf")
    cli("lm", tmp_path / "words.mlf", "--slf", "--no-backoff", "--out", tmp_path / "net")
    for how in ("-a -I words.mlf", "-w net"):
        htk(f"A={awkward}/htk; HVite {how} -l '*' -i out.mlf -H $A/{models} $A/{words} $A/{names} $PWD/u.mfc", tmp_path)
        assert " ".join(read_any(tmp_path / "out.mlf")["u"].tokens) == ODD


@pytest.mark.parametrize("compressed", "TF")
def test_parameter_files_pass_through_hcopy(htk, write, tmp_path, compressed):
    frames = np.random.default_rng(0).normal(size=(50, 13)).astype(np.float32)
    frames[:, 3] = 2.5
    write("in", packed(frames, Kind.parse("MFCC_0"), compress=compressed == "F", checksum=True))
    write("config", f"SAVECOMPRESSED = {compressed}\nSAVEWITHCRC = T\n")
    htk("HCopy -C config in out", tmp_path)
    found, kind = unpacked((tmp_path / "out").read_bytes())
    assert str(kind) == "MFCC_0" and np.allclose(found, frames, atol=1e-3)


@pytest.mark.parametrize("kind", ["MFCC_0_D_A_Z", "MFCC_0_D_N_A_T"])
def test_kinds_are_converted_as_hcopy_does(cli, htk, write, tmp_path, kind):
    write("u.mfc", packed(np.random.default_rng(0).normal(3, size=(50, 13)), Kind.parse("MFCC_0")))
    write("config", f"TARGETKIND = {kind}\n")
    theirs = np.array([line.split() for line in htk("HList -r -C config u.mfc", tmp_path).splitlines()], float)
    cli(
        "features",
        tmp_path / "data",
        "--from-htk",
        write("scp", f"{tmp_path}/u.mfc"),
        "--kind",
        kind,
        "--htk",
        tmp_path / "out",
    )
    assert np.allclose(unpacked((tmp_path / "out" / "u.mfc").read_bytes())[0], theirs, atol=1e-4)
