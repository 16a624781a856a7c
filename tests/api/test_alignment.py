import numpy as np
import pytest
import soundfile

import featlex
from featlex import FeatlexError
from featlex.formats.textgrid import read_textgrid
from tests import tones

TEXT = "sam tack moose team"
PNG = b"\x89PNG\r\n"


@pytest.fixture(scope="module")
def model(trained_system):
    return featlex.load_model(trained_system("bundle"))


@pytest.fixture(scope="module")
def spoken(tmp_path_factory):
    """A recording, and when each of its phones starts and ends."""
    path = tmp_path_factory.mktemp("speech") / "four.wav"
    times = []
    soundfile.write(path, tones.speak(TEXT.split(), np.random.default_rng(0), times), tones.RATE)
    return path, np.array(times)


@pytest.fixture(scope="module")
def recording(spoken):
    return spoken[0]


@pytest.fixture(scope="module")
def alignment(model, recording):
    return featlex.align(recording, TEXT, model=model)


def labels(alignment, tier="words"):
    return [each.label for each in alignment.tiers[tier]]


def test_two_arguments_give_each_words_start_end_and_label(recording):
    words = featlex.align(str(recording), TEXT).tiers["words"]
    start, end, label = words[1]
    assert label == "tack" and words[0].end <= start < end <= words[2].start
    assert isinstance(start, float) and isinstance(end, float)


def test_the_tiers_are_in_seconds_and_in_the_fixed_order(alignment, spoken):
    assert isinstance(alignment, featlex.Alignment) and isinstance(alignment.tiers["phones"][0], featlex.Interval)
    assert list(alignment.tiers)[:8] == ["words", "syllables", "phones", *featlex.TIERS]
    found = np.array([(start, end) for start, end, _ in alignment.tiers["phones"]])
    assert np.median(np.abs(found - spoken[1])) < 0.025
    assert repr(alignment).startswith("<Alignment of four: 4 words in ")


@pytest.mark.parametrize("layout", ["floats", "integers", "list", "channels first", "channels last"])
def test_an_array_aligns_as_its_file_does(model, recording, alignment, layout):
    floats, rate = soundfile.read(recording)
    audio = {
        "floats": floats,
        "integers": soundfile.read(recording, dtype="int16")[0],
        "list": floats.tolist(),
        "channels first": np.stack([floats, floats]),
        "channels last": np.stack([floats, floats], axis=1),
    }[layout]
    assert featlex.align(audio, TEXT, sample_rate=rate, model=model).tiers == alignment.tiers


def test_an_array_at_another_rate_is_resampled(model, recording, alignment):
    samples, rate = soundfile.read(recording)
    doubled = 2 * np.fft.irfft(np.fft.rfft(samples), 2 * len(samples))
    found = featlex.align(doubled, TEXT, sample_rate=2 * rate, model=model).tiers["words"]
    assert np.allclose([each[:2] for each in found], [each[:2] for each in alignment.tiers["words"]], atol=0.03)


def test_the_text_may_be_a_list_a_path_or_the_file_beside_the_audio(model, recording, alignment, write):
    copy = write("copy.wav", recording.read_bytes())
    for text in (TEXT.split(), write("copy.lab", TEXT), None):
        assert featlex.align(copy, text, model=model).tiers == alignment.tiers


def test_a_lexicon_adds_words_and_those_in_none_are_named(model, recording):
    found = featlex.align(recording, "xam tack moose teem", model=model, lexicon={"xam": "s ae1 m"})
    assert labels(found) == ["xam", "tack", "moose", "teem"] and list(found.guessed) == ["teem"]


def test_an_alignment_writes_its_textgrid_but_not_over_another(alignment, tmp_path):
    path = alignment.write_textgrid(str(tmp_path / "new" / "four.TextGrid"))
    assert read_textgrid(path) == {name: list(tier) for name, tier in alignment.tiers.items()}
    path.write_text("corrected", encoding="utf-8")
    with pytest.raises(FeatlexError, match="overwrite=True"):
        alignment.write_textgrid(path)
    assert path.read_text(encoding="utf-8") == "corrected"
    assert "words" in read_textgrid(alignment.write_textgrid(path, overwrite=True))


def test_an_alignment_draws_itself_in_a_file_and_in_a_notebook(alignment, tmp_path):
    figure = alignment.plot(tmp_path / "four.png")
    assert set(TEXT.split()) <= {text.get_text() for axes in figure.axes for text in axes.texts}
    assert (tmp_path / "four.png").read_bytes().startswith(PNG) and alignment._repr_png_().startswith(PNG)
    with pytest.raises(FeatlexError, match="svg"):
        alignment.plot(tmp_path / "four.doc")


def test_an_alignment_of_an_array_draws_itself_too(model, recording):
    samples, rate = soundfile.read(recording)
    assert featlex.align(samples, TEXT, sample_rate=rate, model=model)._repr_png_().startswith(PNG)


def test_a_corpus_goes_on_past_a_recording_that_fails(model, recording, alignment, write, tmp_path):
    for name, audio in (("good", recording.read_bytes()), ("bad", b"no sound")):
        write(f"corpus/{name}.wav", audio)
        write(f"corpus/{name}.lab", TEXT)
    done = featlex.align_corpus(tmp_path / "corpus", tmp_path / "out", model=model, jobs=1)
    assert list(done.textgrids) == ["good"] and list(done.failures) == ["bad"] and "bad.wav" in done.failures["bad"]
    assert read_textgrid(done.textgrids["good"])["words"] == list(alignment.tiers["words"])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"audio": "missing.wav"}, "missing.wav: does not exist"),
        ({"audio": "."}, "call align_corpus"),
        ({"audio": __file__}, "test_alignment.py: "),
        ({"audio": None, "sample_rate": 16000}, "a path or an array"),
        ({"audio": np.zeros(16000)}, "needs its sample_rate"),
        ({"audio": np.zeros(0), "sample_rate": 16000}, "the audio: "),
        ({"audio": np.zeros((2, 2, 9)), "sample_rate": 16000}, "one axis for samples"),
        ({"audio": np.full(16000, np.nan), "sample_rate": 16000}, "not numbers"),
        ({"audio": np.zeros(16000), "sample_rate": 16000, "text": None}, "text must be"),
        ({"text": ""}, "has no words"),
        ({"text": None}, "transcript"),
        ({"text": [1, 2]}, "text must be"),
        ({"text": "tack " * 200, "strict": True}, "does not fit its transcript"),
        ({"lexicon": {"sam": "s aee m"}}, "unknown phone 'aee'"),
        ({"lexicon": "missing.txt"}, "missing.txt: does not exist"),
        ({"model": 3}, "model must be a path"),
        ({"engine": "nmba"}, "did you mean 'numba'"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_input(model, recording, change, message):
    with pytest.raises(FeatlexError, match=message):
        featlex.align(**{"audio": recording, "text": TEXT, "model": model} | change)
