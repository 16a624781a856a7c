"""Real speech whose transcript does not match it, or is typed as people type."""

import numpy as np
import pytest
import soundfile

import featlex
from featlex.audio.decoding import read_audio

RATE = 16000
NAMES = "dr1-fvmh0/sa1", "dr1-fvmh0/sa2", "dr1-fvmh0/sx206", "dr1-fvmh0/si836"
INVENTED = "Purple elephants rarely juggle with seventeen frozen bananas."


@pytest.fixture(scope="module")
def model():
    return featlex.load_model()


@pytest.fixture(scope="module")
def speech(shared):
    """Each sentence's samples and text."""
    paths = [shared / "timit-sample" / name for name in NAMES]
    texts = (path.with_suffix(".txt").read_text(encoding="utf-8").split(maxsplit=2)[2].strip() for path in paths)
    return [(read_audio(path.with_suffix(".wav"), RATE), text) for path, text in zip(paths, texts, strict=True)]


@pytest.fixture(scope="module")
def align(model):
    return lambda parts, text, **options: featlex.align(
        np.concatenate(parts), text, sample_rate=RATE, model=model, **options
    )


def starts(alignment):
    return [word.start for word in alignment.words]


def music(seconds):
    time = np.arange(RATE) / RATE
    notes = (
        sum(np.sin(2 * np.pi * pitch * n * time) / n for n in range(1, 9)) for pitch in 220 * 1.12 ** np.arange(seconds)
    )
    return np.concatenate([0.02 * note * np.exp(-3 * time) for note in notes])


@pytest.mark.parametrize("place", range(3))
def test_speech_that_the_transcript_leaves_out_moves_no_other_word(align, speech, place):
    sounds, texts = zip(*speech[:3], strict=True)
    truth = starts(align(sounds, " ".join(texts)))
    found = align(sounds, " ".join(texts[:place] + texts[place + 1 :]))
    first, end = np.cumsum([0, *(len(text.split()) for text in texts)])[place : place + 2]
    assert starts(found) == pytest.approx(truth[:first] + truth[end:], abs=0.06)
    (gap,) = found.mismatches
    bounds = np.cumsum([0, *map(len, sounds)])[place : place + 2] / RATE
    assert (found.status, gap.kind) == ("partial", "untranscribed")
    assert [gap.start, gap.end] == pytest.approx(bounds, abs=0.6)
    assert found.tiers["notes"] == [(gap.start, gap.end, "untranscribed")]


@pytest.mark.parametrize(("place", "times"), [(0, 1), (1, 1), (2, 1), (1, 40)])
def test_text_that_was_never_said_is_not_found(align, speech, place, times):
    sounds, texts = zip(*speech[:2], strict=True)
    invented = " ".join([INVENTED] * times)
    found = align(sounds, " ".join([*texts[:place], invented, *texts[place:]]))
    assert starts(found) == pytest.approx(starts(align(sounds, " ".join(texts))), abs=0.06)
    assert [(each.kind, found.text[slice(*each.span)]) for each in found.mismatches] == [("not found", invented)]


@pytest.mark.parametrize("before", [music(6), np.zeros(40 * RATE)], ids=["music", "silence"])
def test_no_word_is_laid_on_music_or_silence(align, speech, before):
    sound, text = speech[0]
    found = align([before, sound, before], text)
    shifted = [time + len(before) / RATE for time in starts(align([sound], text))]
    assert starts(found) == pytest.approx(shifted, abs=0.08) and found.status == "ok"


def test_words_are_not_squeezed_into_a_recording_that_is_cut_short(align, speech):
    found = align([speech[0][0][: round(1.7 * RATE)]], speech[0][1])
    assert found.status == "partial" and found.mismatches[-1].text.endswith("greasy wash water all year.")
    assert [word.word for word in found.words[:5]] == ["she", "had", "your", "dark", "suit"]


def test_strict_places_every_word(align, speech):
    found = align([speech[0][0]], f"{speech[0][1]} Go home", strict=True)
    assert found.words[-1].word == "home" and not found.mismatches


def test_noise_is_never_ok(align, speech):
    hiss = np.random.default_rng(0).standard_normal(3 * RATE) * 0.01
    for sound in (hiss, 0 * hiss):
        with pytest.raises(featlex.FeatlexError, match="has no speech"):
            align([sound], speech[0][1])
    assert align([hiss * (1.2 + np.sin(np.arange(3 * RATE) / 3000))], speech[0][1]).status == "poor fit"


def test_speech_below_its_noise_is_aligned_with_a_warning(align, speech):
    sound, text = speech[0]
    found = align([sound + np.random.default_rng(0).normal(0, 2 * sound.std(), len(sound))], text)
    assert found.status != "ok" and found.words


def test_words_lead_back_to_the_text_as_it_was_typed(align, speech):
    text = "Ann: She had (laughs) your da::rk\u200b suit in grea-\nsy wash water, all year."
    found = align([speech[0][0]], text)
    assert [word.word for word in found.words] == speech[0][1].lower().rstrip(".").split()
    assert [text[slice(*found.words[place].span)] for place in (0, 3, 6)] == ["She", "da::rk\u200b", "grea-\nsy"]


def test_the_sound_chooses_a_numbers_reading(shared, model):
    (audio,) = (shared / "an4").rglob("cen3-fclc-b.*")
    found = featlex.align(audio, "5535", model=model)
    assert [word.word for word in found.words] == ["five", "five", "three", "five"]
    assert {word.written for word in found.words} == {"5535"}


def test_a_cut_off_word_is_the_start_of_a_word(align, speech):
    sound, text = speech[0]
    found = align([sound[:22500], sound[1000:5000], sound[20720:]], text.replace("suit", "s- suit"))
    assert [phone.label for word in found.words if word.word == "s-" for phone in word.phones] == ["s"]


def test_speakers_who_talk_at_once_are_each_heard_on_their_own_channel(model, speech, tmp_path, write):
    length = max(len(sound) for sound, _ in speech[:2])
    soundfile.write(
        tmp_path / "a.wav", np.column_stack([np.pad(s, (0, length - len(s))) for s, _ in speech[1::-1]]), RATE
    )
    write("a.txt", f"A\tAnn\t0\t3.4\t{speech[0][1]}\nB\tBea\t0\t3.4\t{speech[1][1]}\n")
    found = featlex.align(tmp_path / "a.wav", model=model)
    assert list(found.tiers)[::8] == ["Ann - words", "Bea - words"] and found.status == "ok"
    assert found.tiers["Ann - words"][0].start == pytest.approx(0.49, abs=0.03)
    assert len(found.tiers["words"]) == 21
    assert featlex.align(tmp_path / "a.wav", model=model, channel={"Ann": 1}).status != "ok"


def test_labels_without_times_give_each_speaker_their_tiers(align, speech):
    found = align([sound for sound, _ in speech[:3]], "A: {}\nB: {}\nA: {}".format(*(text for _, text in speech)))
    assert [each.label for each in found.tiers["B - words"]] == speech[1][1].lower().rstrip(".").split()
    assert found.status == "ok"
