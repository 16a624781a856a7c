"""Which phones are doubted for noise and for echo."""

import numpy as np
import pytest

from featlex.features.cues import cues_of
from featlex.phonetics.doubt import doubts
from featlex.phonetics.sound import Sound
from tests.phonetics.test_landmarks import RATE, hiss, silence, voice

RANDOM = np.random.default_rng(1)


def syllables(count, burst=0.05):
    """Each has a stop of 150 ms and a vowel of 150 ms."""
    return np.tile(np.concatenate([silence(110), hiss(40, burst), voice(150)]), count)


def reasons(samples):
    starts = np.arange(len(samples) // 2400) * 0.15
    return doubts(Sound(cues_of(samples.astype(np.float32), RATE)), [(start, start + 0.15) for start in starts])


def noisy(samples, level):
    return samples + level * RANDOM.standard_normal(len(samples))


@pytest.mark.parametrize("gain", [1, 0.01])
def test_clean_speech_is_not_doubted_however_quiet(gain):
    assert reasons(gain * syllables(8)) == [""] * 16


def test_a_telephones_band_and_a_hum_are_not_doubted():
    spectrum = np.fft.rfft(syllables(8))
    hertz = np.linspace(0, RATE / 2, len(spectrum))
    narrow = np.fft.irfft(spectrum * np.interp(hertz, [200, 300, 3400, 3800], [0, 1, 1, 0]))
    assert reasons(narrow + 0.02 * np.sin(2 * np.pi * 50 * np.arange(len(narrow)) / RATE)) == [""] * 16


def test_loud_noise_puts_every_phone_in_doubt():
    assert reasons(noisy(syllables(8), 0.01)) == ["noise"] * 16


@pytest.mark.parametrize(("burst", "reason"), [(0.0005, "noise"), (0.02, "")])
def test_faint_noise_puts_only_a_weak_stop_in_doubt(burst, reason):
    said = np.tile(np.concatenate([silence(90), hiss(60, burst), voice(150)]), 8)
    sound = Sound(cues_of(noisy(said, 0.0006).astype(np.float32), RATE))
    assert doubts(sound, [(0.61, 0.74), (0.76, 0.89)]) == [reason, ""]


def test_noise_is_doubted_only_where_it_is():
    found = reasons(np.concatenate([syllables(20), noisy(syllables(30), 0.01)]))
    assert set(found[:30]) == {""} and set(found[-30:]) == {"noise"}


def test_a_ringing_room_is_an_echo():
    said = np.concatenate([syllables(8), silence(900)])
    room = RANDOM.standard_normal(RATE) * 10 ** (-3 * np.arange(RATE) / RATE)
    heard = np.fft.irfft(np.fft.rfft(said, 4 * RATE) * np.fft.rfft(room, 4 * RATE))[: len(said)]
    assert set(reasons(heard)[:16]) == {"echo"}


def test_a_sound_of_a_few_milliseconds_and_no_phones_are_no_trouble():
    sound = Sound(cues_of(silence(10).astype(np.float32), RATE))
    assert doubts(sound, []) == [] and doubts(sound, [(0, 0.5)]) == ["noise"]
