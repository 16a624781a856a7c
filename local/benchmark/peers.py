"""Other tools at featlex's work, with none of its code: python peers.py TASK DATA [HYPOTHESES]

DATA is a Kaldi data directory. Each task imports only its own tool.
"""

from __future__ import annotations

import sys
from pathlib import Path
from typing import Any


def _table(path: Path) -> dict[str, str]:
    return {key: value for key, _, value in (line.partition(" ") for line in path.read_text("utf-8").splitlines())}


def _search(decoder: Any, audio: bytes) -> None:
    decoder.start_utt()
    decoder.process_raw(audio, full_utt=True)
    decoder.end_utt()


def _samples(file: str) -> bytes:
    import soundfile

    return bytes(soundfile.read(file, dtype="int16")[0].tobytes())


def align(data: Path) -> None:
    """Words, and then their phones. A word that its dictionary lacks is left out."""
    from pocketsphinx import Decoder

    decoder = Decoder(lm=None, bestpath=False, loglevel="FATAL")
    texts = _table(data / "text")
    for key, file in _table(data / "wav.scp").items():
        audio = _samples(file)
        decoder.set_align_text(" ".join(filter(decoder.lookup_word, texts[key].split())))
        try:
            _search(decoder, audio)
            decoder.set_alignment()
            _search(decoder, audio)
        except RuntimeError as error:
            print(f"{key}: {error}", file=sys.stderr)
        else:
            print(key, sum(1 for word in decoder.get_alignment() for _ in word), "phones")


def transcribe(data: Path) -> None:
    from pocketsphinx import Decoder

    decoder = Decoder(loglevel="FATAL")
    for key, file in _table(data / "wav.scp").items():
        _search(decoder, _samples(file))
        print(key, decoder.hyp().hypstr if decoder.hyp() else "")


def measure(data: Path) -> None:
    """One track of pitch and one of formants, at Praat's usual settings."""
    import parselmouth
    import soundfile

    for key, file in _table(data / "wav.scp").items():
        sound = parselmouth.Sound(*soundfile.read(file))
        print(key, sound.to_pitch().n_frames, sound.to_formant_burg().n_frames)


def score(data: Path, hypotheses: Path) -> None:
    import jiwer

    references = _table(data / "text")
    found = _table(hypotheses)
    print(jiwer.wer(list(references.values()), [found[key] for key in references]))


if __name__ == "__main__":
    tasks: dict[str, Any] = {each.__name__: each for each in (align, transcribe, measure, score)}
    tasks[sys.argv[1]](*map(Path, sys.argv[2:]))
