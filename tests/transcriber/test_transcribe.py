"""With a model of the tone corpus, which makes hardly any errors: what goes wrong here is the machinery."""

import os
import sys

import numpy as np
import pytest
import soundfile
import soxr

import featlex
from featlex.audio.speech_detection import SpeechDetector
from featlex.features import recordings
from tests.tones import LEXICON, RATE, speak

WORDS = ["sam", "see", "moose", "tack", "team"]
TEXT = " ".join(WORDS)


@pytest.fixture
def samples():
    return speak(WORDS, np.random.default_rng(1))


@pytest.fixture
def wav(tmp_path):
    def wav(name, samples, rate=RATE):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("wb") as stream:
            soundfile.write(stream, samples, rate, format=path.suffix[1:])
        return path

    return wav


@pytest.fixture
def transcribe(cli, tri):
    def transcribe(*arguments, fails=False):
        return cli("transcribe", *arguments, "--model", tri, "--jobs", 1, fails=fails)

    return transcribe


def rows(result):
    return [tuple(line.split("\t")) for line in result.stdout.splitlines()]


def phones_of(words):
    return [phone.rstrip("1") for word in words for phone in LEXICON[word].split()]


def test_files_are_named_by_their_stems_and_those_of_a_folder_by_their_paths(transcribe, wav, samples, write, tmp_path):
    wav("talks/day one/a.flac", samples)
    wav("talks/b.wav", samples)
    write("talks/notes.txt", "not audio")
    result = transcribe(wav("alone.wav", samples), tmp_path / "talks")
    assert sorted(rows(result)) == [("alone", TEXT), ("b", TEXT), ("day one/a", TEXT)]


def test_equal_names_become_paths_and_a_file_given_twice_counts_once(transcribe, wav, samples):
    first = wav("x/a.wav", samples)
    second = wav("y/a.wav", samples)
    assert rows(transcribe(first, second, first)) == [(str(first), TEXT), (str(second), TEXT)]


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such names")
def test_no_name_breaks_a_line(transcribe, wav, samples, tmp_path):
    for name in ("a\tb", "c\nd", "été", os.fsdecode(b"\xff")):
        wav(f"{name}.wav", samples)
    assert dict(rows(transcribe(tmp_path))) == dict.fromkeys([r"a\tb", r"c\nd", "été", r"\udcff"], TEXT)


def test_a_data_directory_gives_what_score_reads(transcribe, tone_data, write):
    hypotheses = write("hyp.txt", transcribe(tone_data / "test").stdout)
    assert featlex.score(tone_data / "test", hypotheses).error_rate < 10


def test_bad_files_stop_no_other(transcribe, wav, samples, write, tmp_path):
    causes = {
        write("in/empty.wav", b""): "is empty",
        write("in/text.wav", "not audio"): "cannot be read as audio",
        wav("in/header.wav", samples[:0]): "holds no samples",
        wav("in/click.wav", samples[:100]): "is shorter than one 25 ms frame",
        write("other/notes.txt", "").parent: "has no wav.scp, and no recording",
    }
    wav("in/good.wav", samples)
    result = transcribe(tmp_path / "in", tmp_path / "other", fails=True)
    assert result.exit_code == 1 and rows(result) == [("good", TEXT)]
    assert [path for path, cause in causes.items() if f"{path}: {cause}" not in result.stderr] == []


@pytest.mark.skipif(sys.platform != "linux", reason="it names a pipe as Linux does")
@pytest.mark.filterwarnings("error::pytest.PytestUnraisableExceptionWarning")
def test_a_pipe_is_refused_without_a_traceback(transcribe):
    reader, writer = os.pipe()
    with os.fdopen(reader, "rb"), os.fdopen(writer, "wb", buffering=0) as stream:
        stream.write(bytes(5000))
        assert "cannot be read as audio" in transcribe(f"/dev/fd/{reader}", fails=True).stderr


@pytest.mark.parametrize("options", [[], ["--phones"]])
def test_a_recording_without_speech_has_an_empty_line_and_a_notice(transcribe, wav, samples, tmp_path, options):
    wav("zeros.wav", np.zeros(3 * RATE))
    wav("hiss.wav", np.random.default_rng(0).normal(0, 0.05, 3 * RATE))
    wav("one frame.wav", samples[:400])
    result = transcribe(tmp_path, *options)
    assert dict(rows(result)) == {"zeros": "", "hiss": "", "one frame": ""}
    assert result.stderr.count("no speech was recognised") == 3
    assert transcribe(tmp_path, "--times", *options).stdout == ""


def test_stereo_and_other_rates(transcribe, wav, samples, tmp_path):
    fast = soxr.resample(samples, RATE, 44100)
    wav("stereo.wav", np.stack([fast, fast / 2], axis=1), 44100)
    wav("left.flac", np.stack([samples, 0 * samples], axis=1))
    assert dict(rows(transcribe(tmp_path))) == {"stereo": TEXT, "left": TEXT}


@pytest.mark.parametrize("phones", [False, True])
def test_times_are_those_of_the_speech(transcribe, wav, phones):
    truth = []
    path = wav("a.wav", speak(WORDS, np.random.default_rng(1), truth))
    if not phones:
        ends = np.cumsum([len(phones_of([word])) for word in WORDS])
        truth = [(part[0, 0], part[-1, 1]) for part in np.split(np.array(truth), ends[:-1])]
    found = rows(transcribe(path, "--times", *["--phones"] * phones))
    assert [(row[0], row[3]) for row in found] == [("a", token) for token in (phones_of(WORDS) if phones else WORDS)]
    assert np.abs(np.array([row[1:3] for row in found], float) - truth).max() < 0.05


def test_a_long_recording_is_read_in_blocks_and_keeps_its_times(tri, wav, monkeypatch):
    random = np.random.default_rng(2)
    words = random.choice(WORDS, 300).tolist()
    truth = []
    speech = speak(words, random, truth)
    silence = 50
    path = wav("long.wav", np.concatenate([np.zeros(silence * RATE), speech]))
    monkeypatch.setattr(recordings, "_BLOCK_SECONDS", 20)
    lengths = []
    read = recordings._block

    def noted(*arguments, **options):
        statics = read(*arguments, **options)
        lengths.append(statics.frames)
        return statics

    monkeypatch.setattr(recordings, "_block", noted)
    result = featlex.transcribe(path, model=tri, times=True, jobs=1)
    assert len(lengths) > 4 and set(lengths[:-1]) == {2000} and lengths[-1] < 4100
    assert featlex.score({"long": words}, {"long": result.tokens}).error_rate < 5
    assert result.times[0].start == pytest.approx(silence + truth[0][0], abs=0.05)
    assert result.times[-1].end == pytest.approx(silence + truth[-1][1], abs=0.05)
    edges = [edge for start, end, _ in result.times for edge in (start, end)]
    assert edges == sorted(edges)


def test_segments_end_in_pauses_and_leave_out_silence():
    loudness = np.random.default_rng(0).uniform(60, 100, 12_000)
    loudness[2000:2040] = 30
    loudness[5000:10_000] = 30
    spans = SpeechDetector(loudness, np.zeros((len(loudness), 40)), 0.01).segments()
    assert 2000 < spans[0][1] < 2040
    kept = np.concatenate([np.arange(*span) for span in spans])
    assert set(np.flatnonzero(loudness > 30)) <= set(kept) and 7500 not in kept
    assert max(end - start for start, end in spans) <= 3500


def test_a_held_vowel_is_no_silence():
    loudness = np.concatenate([np.full(500, 30.0), np.linspace(30, 90, 10), np.full(400, 90.0), np.full(50, 30.0)])
    ((first, end),) = SpeechDetector(loudness, np.zeros((len(loudness), 40)), 0.01).segments()
    assert 450 < first <= 500 and end == len(loudness)


def test_a_language_model_decides_the_words_and_a_changed_one_is_noticed(transcribe, wav, samples, write):
    path = wav("a.wav", samples)
    for words in (WORDS, ["me"]):
        entries = "".join(f"-1 {word}\n" for word in ["<s>", "</s>", *words])
        lm = write("lm.arpa", f"\\data\\\nngram 1={len(words) + 2}\n\\1-grams:\n{entries}\\end\\\n")
        first = transcribe(path, "--lm", lm)
        assert set(rows(first)[0][1].split()) == set(words) and "building the graph" in first.stderr
    second = transcribe(path, "--lm", lm)
    assert second.stdout == first.stdout and "building the graph" not in second.stderr


def test_a_damaged_graph_is_built_again(transcribe, wav, samples, tmp_path, monkeypatch):
    monkeypatch.setenv("FEATLEX_CACHE", str(tmp_path / "cache"))
    path = wav("a.wav", samples)
    transcribe(path)
    (graph,) = tmp_path.glob("cache/graphs/*.npz")
    graph.write_bytes(graph.read_bytes()[:1000])
    assert rows(transcribe(path)) == [("a", TEXT)]


def test_a_bad_language_model_is_named_with_its_line(transcribe, wav, samples, write):
    lm = write("lm.arpa", "\\data\\\nngram 1=1\n\\1-grams:\nsam\n\\end\\\n")
    assert f"{lm}:4: expected a log probability" in transcribe(wav("a.wav", samples), "--lm", lm, fails=True).stderr


def test_bundles_give_words_but_no_phones(cli, trained_system, wav, samples):
    arguments = ["transcribe", wav("a.wav", samples), "--model", trained_system("bundle")]
    assert rows(cli(*arguments)) == [("a", TEXT)]
    assert "phones" in cli(*arguments, "--phones", fails=True).stderr


def test_python_takes_a_path_an_array_or_a_list_and_prints_nothing(tri, wav, samples, capfd):
    path = wav("a.wav", samples)
    one = featlex.transcribe(str(path), model=tri)
    assert (one.name, str(one), one.times) == ("a", TEXT, None)
    assert featlex.transcribe(samples, sample_rate=RATE, model=featlex.load_model(tri)).tokens == WORDS
    assert featlex.transcribe([path.parent], model=tri) == [one]
    assert featlex.transcribe([], model=tri) == []
    assert tuple(capfd.readouterr()) == ("", "")


def test_pythons_mistakes_are_featlex_errors(tri, wav, samples, write, tmp_path):
    path = wav("a.wav", samples)
    for audio, options, message in [
        (samples, {}, "sample_rate"),
        (tmp_path, {}, "is a folder"),
        (tmp_path / "none.wav", {}, "does not exist"),
        ([path, write("b.wav", b"")], {}, "b.wav: is empty"),
        (path, {"lm_weight": 0}, "lm_weight must be"),
        (path, {"phones": True, "lexicon": LEXICON}, "phones need no lexicon"),
    ]:
        with pytest.raises(featlex.FeatlexError, match=message):
            featlex.transcribe(audio, model=tri, **options)
