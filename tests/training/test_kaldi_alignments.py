import gzip
import json
import shutil

import pytest

import featlex
from featlex.formats.kaldi.alignments import read_alignments, read_transitions
from featlex.formats.kaldi.tables import read_transcripts


@pytest.fixture(scope="module")
def aligned(kaldi, trained_system, tone_data, tmp_path_factory):
    """Kaldi's alignments of the training set, with marked phones, in binary and in text."""
    folder = featlex.export(trained_system("best"), tmp_path_factory.mktemp("aligned"), toolkits="kaldi") / "kaldi"
    words = read_transcripts(folder / "lang" / "words.txt")
    said = read_transcripts(tone_data / "train" / "text")
    lines = (" ".join([key, *(words[word.lower()][0] for word in said[key])]) for key in said)
    (folder / "ids").write_text("\n".join(lines) + "\n", encoding="utf-8")
    kaldi(
        f"""mkdir binary text; cp lang/phones.txt binary; cp lang/phones.txt final.mdl text
        select-feats 0-12 scp:{tone_data}/train/feats.scp ark:- | splice-feats $(cat splice_opts) ark:- ark:- |
        transform-feats final.mat ark:- ark:- | gmm-align --beam=200 tree final.mdl lang/L.fst ark:- ark:ids ark:ali
        gzip <ali >binary/ali.1.gz; gmm-copy final.mdl binary/final.mdl
        copy-int-vector ark:ali ark,t:- | gzip >text/ali.1.gz
        ali-to-phones --per-frame final.mdl ark:ali ark,t:phones""",
        folder,
    )
    return folder


@pytest.mark.parametrize("form", ["binary", "text"])
def test_every_frame_has_the_phone_that_kaldi_gives_it(aligned, form):
    transitions = read_transitions(aligned / form / "final.mdl", aligned / form / "phones.txt")
    numbers = read_transcripts(aligned / form / "phones.txt")
    found = read_alignments(aligned / form / "ali.1.gz", len(transitions))
    ours = {key: [numbers[transitions[each - 1].phone][0] for each in ids] for key, ids in found}
    assert ours == read_transcripts(aligned / "phones")


def test_training_starts_from_them_and_recognises(train, decode, aligned, tone_data, tmp_path):
    train(tmp_path, "--alignments", aligned / "binary", system="tri")
    iterations = json.loads((tmp_path / "train.json").read_text(encoding="utf-8"))["iterations"]
    assert [each["stage"] for each in iterations[:3]] == ["Kaldi's alignments"] * 2 + ["trees"]
    assert iterations[0]["log_likelihood"] + 5 < iterations[1]["log_likelihood"] < 0
    decode(tmp_path, tmp_path / "test")
    assert featlex.score(tone_data / "test", tmp_path / "test" / "hyp.txt").error_rate < 12


@pytest.mark.parametrize(
    ("file", "change", "message"),
    [
        ("ali.1.gz", lambda text: text.replace(" \n", " 1 1 1\n", 1), "frames here and"),
        ("ali.1.gz", lambda text: text.replace(" \n", " 99999\n", 1), "made with another model"),
        ("ali.1.gz", lambda text: "other 1 1\n", "has no alignment of any utterance"),
        ("phones.txt", lambda text: text.replace("iy_", "qq_"), "the phone 'qq_N1"),
        ("final.mdl", lambda text: text[:300], "is no Kaldi model"),
    ],
)
def test_alignments_that_do_not_fit_are_refused(train, aligned, tmp_path, file, change, message):
    path = shutil.copytree(aligned / "text", tmp_path / "ali") / file
    data = path.read_bytes()
    path.write_text(change((gzip.decompress(data) if file.endswith("gz") else data).decode()), encoding="utf-8")
    assert message in train(tmp_path / "exp", "--alignments", path.parent, system="tri", fails=True).stderr
