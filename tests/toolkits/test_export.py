import re
import shutil
import sys
from dataclasses import replace
from itertools import product
from pathlib import Path

import kaldiio
import numpy as np
import pytest

from featlex.features.archive import Features
from featlex.formats.htk.definitions import read_definitions, read_model_list
from featlex.formats.htk.kinds import Kind
from featlex.formats.htk.parameters import packed
from featlex.formats.htk.questions import context_name
from featlex.formats.kaldi.models import Branch
from featlex.formats.kaldi.tables import read_transcripts
from featlex.formats.transcripts import read_any
from featlex.graphs.builders import hclg_builder
from featlex.hmm.phones import Phones, place_of
from featlex.hmm.questions import Question
from featlex.hmm.trees import Split
from featlex.hmm.tying import Tying
from featlex.model.storage import read_model
from featlex.scoring.files import score_data
from featlex.toolkits.trained import TrainedPhones
from tests.graphs.test_contexts import SYMBOLS, random_tying
from tests.search.paths import untrained
from tests.toolkits.test_htk import ODD
from tests.toolkits.test_kaldi import rows, symbols

ROOT = Path(__file__).parents[2]
SYSTEMS = ["mono", "bundle", "tri", "quin", "quin-topo"]


def leaf(tying, root, context):
    """The slow and obvious way, from the five phones' numbers."""
    node = tying.trees.get(root, 0)
    while isinstance(node, Split):
        left, right = tying.questions[node.question].masks
        node = node.yes if left[context[1], context[0]] and right[context[3], context[4]] else node.no
    return f"{root}/{node}"


@pytest.mark.parametrize("seed", range(3))
def test_single_splits_give_every_context_the_leaf_of_the_joint_questions(english, seed):
    system = Phones(english)
    tying, names = random_tying(system, seed), []
    phones = TrainedPhones(untrained("quin", english, tying=tying))
    contexts = {0: 0, 1: 0, **{number + 1: number for number in range(1, len(SYMBOLS))}}
    for root in ("t/0", "aa/2"):
        top = phones.pdf_map(root, contexts, {}, lambda name: (names.append(name), names.index(name))[1])
        for far, near, after, later in product(contexts, repeat=4):
            node, window = top, (far, near, 0, after, later)
            while isinstance(node, Branch):
                node = node.yes if window[node.place] in node.phones else node.no
            assert names[node] == leaf(tying, root, [contexts[each] for each in window])


@pytest.mark.parametrize("system", [*SYSTEMS, "best"])
def test_kaldi_aligns_with_our_states_and_our_likelihoods(cli, kaldi, trained_system, tone_data, tmp_path, system):
    cli("export", exp := trained_system(system), "--toolkit", "kaldi", "--out", tmp_path)
    folder, model, data = tmp_path / "kaldi", read_model(exp), tone_data / "test"
    words, said = symbols(folder / "lang" / "words.txt"), read_transcripts(data / "text")
    lines = (" ".join([key, *(str(words[word.lower()]) for word in said[key])]) for key in said)
    (folder / "text").write_text("\n".join(lines) + "\n", encoding="utf-8")
    projected = "select-feats 0-12 ark:- ark:- | splice-feats $(cat splice_opts) ark:- ark:- | "
    projected += "transform-feats final.mat ark:- ark:-"
    kaldi(
        f"""copy-feats scp:{data}/feats.scp ark:- | {projected if system == "best" else "cat"} >feats.ark
        gmm-compute-likes final.mdl ark:feats.ark ark:likes.ark
        gmm-align --beam=200 tree final.mdl lang/L.fst ark:feats.ark ark:text ark:ali.ark
        ali-to-pdf final.mdl ark:ali.ark ark:pdfs.ark
        copy-vector final.occs occs""",
        folder,
    )
    states = [" ".join(row[1:]) for row in rows(folder / "pdfs.txt")]
    acoustic, features = model.covering(states).acoustic, Features.open(data)
    frames, pdfs = features.split(features.stack()), dict(kaldiio.load_ark(str(folder / "pdfs.ark")))
    builder = hclg_builder(model.hmms, model.hmms.lexicon())
    compiler, transcripts = builder.transcripts(said)
    assert list(pdfs) == list(said)
    for key, theirs in kaldiio.load_ark(str(folder / "likes.ark")):
        assert np.allclose(theirs, acoustic.scores(frames[key]).table(), rtol=1e-3, atol=0.1)
        allowed = {builder.states[pdf] for pdf in compiler.graph(transcripts[key]).pdfs}
        # An exported vowel of quin-topo has both its middle states.
        extra = {states[pdf] for pdf in pdfs[key]} - allowed
        assert all(system == "quin-topo" and place_of(state) == 1 for state in extra)
    if system == "best":
        ctm = kaldi(
            """linear-to-nbest ark:ali.ark ark:text '' '' ark:- |
            lattice-align-words lang/phones/word_boundary.int final.mdl ark:- ark:- | nbest-to-ctm ark:- -""",
            folder,
        )
        found = [int(line.split()[4]) for line in ctm.splitlines()]
        assert found == [words[word.lower()] for key in said for word in said[key]]


def test_a_question_about_marks_becomes_one_about_the_middle_phone(english):
    stressed = replace(Question.of("main_stress", len(SYMBOLS), {}), mark="main_stress")
    tying = Tying(SYMBOLS, (stressed,), {"aa/0": Split(0, 1.0, 0, 1)}, {})
    phones, number = TrainedPhones(untrained("tri", english, tying=tying)), ["aa/0/0", "aa/0/1"].index
    forms = {5: frozenset(["main_stress", "nucleus"]), 6: frozenset(["nucleus"])}
    assert phones.pdf_map("aa/0", {0: 0}, forms, number) == Branch(1, (5,), 0, 1)
    assert phones.pdf_map("aa/0", {0: 0}, {6: forms[6]}, number) == 1


@pytest.mark.parametrize("system", SYSTEMS)
def test_a_system_goes_to_htk_and_comes_back(cli, decode, trained_system, tone_data, tmp_path, system):
    cli("export", trained_system(system), "--toolkit", "htk", "--out", tmp_path)
    own = shutil.copytree(tone_data / "test", tmp_path / "own")
    cli("features", own, "--if-changed", "--htk", tmp_path / "files", "--compress")
    cli("features", tmp_path / "data", "--from-htk", tmp_path / "files" / "files.scp")
    folder = tmp_path / "htk"
    cli(
        "import", folder / "hmmdefs", "--list", folder / "hmmlist", "--dict", folder / "dict", "--out", tmp_path / "exp"
    )
    assert "warning" not in decode(tmp_path / "exp", tmp_path / "a", data=tmp_path / "data").stderr
    # On featlex's own features, whose columns are in another order.
    assert "computed in the same way" in decode(tmp_path / "exp", tmp_path / "b").stderr
    for out in "ab":
        assert score_data(tone_data / "test", tmp_path / out / "hyp.txt").total.error_rate < 12


def test_imported_triphones_score_exactly_as_the_original_across_words(cli, decode, tri, write, tmp_path):
    wide = write("wide.yaml", "{decode: {beam: 600}, decode_phones: {beam: 600}}")
    cli("export", tri, "--toolkit", "htk", "--out", tmp_path)
    folder = tmp_path / "htk"
    cli(
        "import", folder / "hmmdefs", "--list", folder / "hmmlist", "--dict", folder / "dict", "--out", tmp_path / "exp"
    )
    for options in ([], ["--phones"]):
        costs = []
        for exp in (tri, tmp_path / "exp"):
            decode(exp, tmp_path / "out", "--config", wide, *options)
            costs.append(
                [list(map(float, row[1:])) for row in rows(tmp_path / "out" / "nbest_costs.txt") if row[0][-2:] == "-1"]
            )
        assert np.allclose(*costs, atol=0.1)


def test_any_quinphone_can_be_asked_for(cli, trained_system, write, tmp_path):
    exp, context = trained_system("quin"), ["m", "uw", "k", "s", "iy"]
    options = "export", exp, "--toolkit", "htk", "--out", tmp_path, "--contexts"
    assert "seen:2: 'a-b+c' is no quinphone" in cli(*options, write("seen", "sil\na-b+c\n"), fails=True).stderr
    cli(*options, write("seen", f"sil\n{context_name(context)}\n"))
    hmms, model = read_definitions([tmp_path / "htk" / "hmmdefs"]).hmms, read_model(exp)
    hmm = hmms[read_model_list(tmp_path / "htk" / "hmmlist", hmms)[context_name(context)]]
    ours = model.covering(
        [leaf(model.hmms.tying, "k/2", list(map(model.hmms.tying.symbols.index, context)))]
    ).acoustic.mixtures
    assert np.allclose(hmm.states[2].means[:, [12, 0]], ours.means[:, :2])


@pytest.mark.parametrize("system", ["tri", "quin"])
def test_hvite_gives_our_likelihoods(htk, trained_system, tone_data, tmp_path, system):
    said = htk(f"{sys.executable} {ROOT}/local/likelihoods.py htk {trained_system(system)} {tone_data}/dev", tmp_path)
    assert float(said.split()[-3]) < 0.02


def test_hvite_takes_noises_and_unheard_phones_across_words(cli, htk, tri, awkward, write, tmp_path):
    cli("export", tri, "--lexicon", awkward / "lexicon", "--toolkit", "htk", "--out", tmp_path)
    cli("lm", write("text", f"u {ODD}"), "--slf", "--no-backoff", "--out", tmp_path / "net")
    write("u.mfc", packed(np.random.default_rng(0).normal(size=(400, 39)), Kind.parse("MFCC_0_D_A")))
    htk("HVite -C config -H hmmdefs -w ../net -l '*' -i ../out.mlf dict hmmlist ../u.mfc", tmp_path / "htk")
    assert " ".join(read_any(tmp_path / "out.mlf")["u"].tokens) == ODD


@pytest.mark.parametrize("toolkit", ["htk", "kaldi"])
def test_the_steps_in_the_docs_work(request, trained_system, tone_data, tmp_path, toolkit):
    run = request.getfixturevalue(toolkit.replace("kaldi", "kaldi_scripts"))
    links = "; ".join(f"ln -s {trained_system(system)} W/exp/{system}" for system in ("bundle", "tri", "quin", "best"))
    setup = f"mkdir -p W/exp; cp -r {tone_data} W/data; cp W/data/lm.arpa W/data/bigram.arpa; {links}"
    said = run(f"{setup}; {ROOT}/local/walkthrough.sh {toolkit} W out", tmp_path)
    rates = [float(each) for each in re.findall(r"error %\n.* (\S+)\n", said)]
    assert len(rates) >= 6 and max(rates) < 25
