import gzip
from collections import defaultdict

import numpy as np
import pytest
import soundfile

import featlex
from featlex.formats.kaldi.tables import read_transcripts
from featlex.search.lattices import Lattice, Weights
from tests import tones

SAID = ["moose", "see", "team", "tack", "key", "sam"]


@pytest.fixture(scope="module")
def spoken(tmp_path_factory):
    """A data directory of one utterance, and the start and end of each of its phones."""
    folder, times = tmp_path_factory.mktemp("spoken"), []
    soundfile.write(folder / "u.wav", tones.speak(SAID, np.random.default_rng(3), times), tones.RATE)
    (folder / "wav.scp").write_text(f"u {folder / 'u.wav'}\n", encoding="utf-8")
    return folder, np.array(times)


def word_times(phone_times):
    ends = np.cumsum([len(tones.LEXICON[word].split()) for word in SAID])
    return np.column_stack([phone_times[[0, *ends[:-1]], 0], phone_times[ends - 1, 1]])


def read_ctm(path):
    rows = [line.split() for line in path.read_text(encoding="utf-8").splitlines()]
    times = np.array([[float(row[2]), float(row[2]) + float(row[3])] for row in rows])
    return [row[4].lower() for row in rows], times, [float(row[5]) for row in rows]


@pytest.mark.parametrize("system", ["mono", "bundle", "tri", "quin"])
def test_words_have_their_true_times_though_their_labels_come_early(decode, trained_system, spoken, tmp_path, system):
    decode(trained_system(system), tmp_path, data=spoken[0])
    words, times, confidences = read_ctm(tmp_path / "hyp.ctm")
    assert words == SAID and min(confidences) > 0.5
    # A phone lasts at least 0.07 s.
    assert np.abs(times - word_times(spoken[1])).mean() < 0.03


def test_phones_have_their_true_times(decode, tri, spoken, tmp_path):
    decode(tri, tmp_path, "--phones", data=spoken[0])
    phones, times, _ = read_ctm(tmp_path / "hyp.ctm")
    assert phones == " ".join(map(tones.LEXICON.get, SAID)).replace("1", "").split()
    assert np.abs(times - spoken[1]).mean() < 0.03


@pytest.fixture(scope="module")
def doubtful(decode, tri, tmp_path_factory):
    """A decoding whose lattices have many paths."""
    (config := tmp_path_factory.mktemp("doubtful") / "wide.yaml").write_text(
        "decode: {lm_weight: 100, beam: 30, lattice_beam: 15}", encoding="utf-8"
    )
    decode(tri, config.parent, "--config", config)
    return config.parent


def test_every_path_of_a_lattice_lasts_as_long_as_its_utterance(doubtful, tone_data):
    lengths = read_transcripts(tone_data / "test" / "utt2num_frames")
    for text in gzip.decompress((doubtful / "lat.gz").read_bytes()).decode().strip().split("\n\n"):
        key, *lines = text.splitlines()
        reached = defaultdict(set, {"0": {0}})
        for source, *step, weight in map(str.split, lines):
            frames = weight.split(",")[2].count("1")
            reached[step[0] if step else "end"] |= {each + frames for each in reached[source]}
        assert all(len(each) == 1 for each in reached.values())
        assert reached["end"] == {int(lengths[key.strip()][0])}


def test_kaldi_finds_our_times_in_the_lattices(kaldi, doubtful, tmp_path):
    options = "--decode-mbr=false --inv-acoustic-scale=100"
    kaldi(f"gunzip -c {doubtful}/lat.gz | lattice-to-ctm-conf {options} ark:- ctm", tmp_path)
    names = {number: word.lower() for word, (number,) in read_transcripts(doubtful / "words.txt").items()}
    (numbers, theirs, _), (words, ours, _) = read_ctm(tmp_path / "ctm"), read_ctm(doubtful / "hyp.ctm")
    assert list(map(names.get, numbers)) == words and np.median(np.abs(theirs - ours)) < 0.02


def test_words_are_numbered_as_in_the_lang(doubtful, tone_data, tri, tmp_path):
    featlex.generate(tone_data / "lexicon.txt", tmp_path / "generated", toolkits="kaldi", bundles=False)
    featlex.export(tri, tmp_path / "exported", toolkits="kaldi")
    for lang in tmp_path.glob("*/kaldi/lang"):
        assert (lang / "words.txt").read_bytes() == (doubtful / "words.txt").read_bytes()


def test_an_arcs_posterior_is_its_share_of_all_paths():
    sources, targets, words = np.array([[0, 1, 0], [0, 1, 1], [0, 2, 2], [1, 2, 3], [2, 3, -2]], np.int32).T.copy()
    graph = np.log([1, 2, 6, 3, 0.5])
    posteriors = Lattice(sources, targets, words, graph, np.zeros(5)).posteriors(Weights(1, 0))
    assert posteriors == pytest.approx([3 / 15, 6 / 15, 6 / 15, 9 / 15, 1])
