"""A made-up corpus in LibriSpeech's layout, in which each phone is a chord. It tests machinery, not accuracy."""

import numpy as np
import soundfile

RATE = 16000
CONFIG = """
train: {gaussians: 200, start_iterations: 8, growth_iterations: 2, final_iterations: 2, min_frames: 10}
tying: {states: 60, frames_per_state: 100, min_frames: 30,
        monophone_gaussians: 60, monophone_iterations: 1, draft_iterations: 1}
"""
NETWORK = {
    "gmm": "tri",
    "blocks": 2,
    "width": 32,
    "hidden": 48,
    "channels": 4,
    "bottleneck": 16,
    "epochs": 20,
    "mmi_epochs": 1,
    "learning_rate": 0.02,
    "warp": 0.02,
    "band_masks": 0.02,
}
LEXICON = {
    "see": "s iy1",
    "sam": "s ae1 m",
    "me": "m iy1",
    "moose": "m uw1 s",
    "tack": "t ae1 k",
    "key": "k iy1",
    "suit": "s uw1 t",
    "team": "t iy1 m",
    "cat": "k ae1 t",
}
UNHEARD = "cat"
"""A word that only the test set has."""

_PHONES = sorted({phone for phones in LEXICON.values() for phone in phones.split()})


def speak(words, random, times=None):
    """`times` gets the start and end of each phone."""

    def pause():
        return np.zeros(random.integers(1600, 3200))

    parts = [pause()]
    for word in words:
        for phone in LEXICON[word].split():
            place, time = _PHONES.index(phone), np.arange(random.integers(1100, 1900)) / RATE
            parts.append(sum(np.sin(2 * np.pi * pitch * time) for pitch in (300 + 170 * place, 5200 - 450 * place)) / 5)
            if times is not None:
                times.append([sum(map(len, each)) / RATE for each in (parts[:-1], parts)])
        if random.random() < 0.3:
            parts.append(pause())
    samples = np.concatenate([*parts, pause()])
    return samples + random.normal(0, 0.02, len(samples))


def make_corpus(root):
    random = np.random.default_rng(0)
    for subset, speakers, count in (("train-clean", (1, 2), 40), ("dev-clean", (3,), 8), ("test-clean", (4,), 12)):
        vocabulary = [word for word in LEXICON if word != UNHEARD or subset == "test-clean"]
        for speaker in speakers:
            folder, lines = root / subset / str(speaker) / "7", []
            folder.mkdir(parents=True)
            for number in range(count):
                key, words = f"{speaker}-7-{number:04}", random.choice(vocabulary, random.integers(1, 5))
                soundfile.write(folder / f"{key}.flac", speak(words, random), RATE)
                lines.append(f"{key} {' '.join(words).upper()}\n")
            (folder / f"{speaker}-7.trans.txt").write_text("".join(lines), encoding="utf-8")
    (root / "lexicon.txt").write_text(
        "".join(f"{word} {phones}\n" for word, phones in LEXICON.items()), encoding="utf-8"
    )
    return root
