"""What five minutes of a held-out language are worth: phone error on its other speakers.

PYTHONPATH=local python local/evaluation/five_minutes.py DATA WORK LANGUAGE...
"""

from __future__ import annotations

import logging
import sys
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import soundfile
from networks.copies import ENCODER
from networks.speech import Clip, clips_of
from networks.trials import espeak_lexicon
from world import phones_of

import featlex
from featlex.lexicon import Lexicon
from featlex.pretrained import packaged

_SECONDS = 300
_CONFIG = "encoder: {layer: 5, epochs: 20}"


def divided(clips: Sequence[Clip]) -> tuple[list[Clip], list[Clip]]:
    """The first speakers' clips, which last five minutes, and the other speakers'."""
    count = int(np.searchsorted(np.cumsum([soundfile.info(clip.path).duration for clip in clips]), _SECONDS))
    speakers = {clip.speaker for clip in clips[:count]}
    return list(clips[:count]), [clip for clip in clips if clip.speaker not in speakers]


def systems(clips: Sequence[Clip], lexicon: Lexicon, work: Path) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each system's options for `transcribe`."""
    for clip in clips:
        audio = work / "corpus" / clip.speaker / clip.path.name
        audio.parent.mkdir(parents=True, exist_ok=True)
        audio.write_bytes(clip.path.read_bytes())
        audio.with_suffix(".lab").write_text(" ".join(clip.words), encoding="utf-8")
    (work / "config.yaml").write_text(_CONFIG, encoding="utf-8")

    def trained(name: str, **options: Any) -> featlex.Model:
        return featlex.train(
            work / "corpus", work / name, lexicon=lexicon, config=work / "config.yaml", jobs=1, **options
        )

    for name in ("small", "large"):
        yield name, {"model": name, "lexicon": lexicon, "language": "ipa"}
        yield f"--init {name}", {"model": trained(name, init=name), "config": packaged(name).with_suffix(".yaml")}
    triphones = trained("tri", system="tri")
    yield "tri from nothing", {"model": triphones}
    yield (
        "nnet from nothing, on the encoder",
        {"model": trained("nnet", system="nnet-plain", gmm=triphones, encoder=ENCODER)},
    )


def main(data: Path, work: Path, languages: Sequence[str]) -> None:
    errors = Counter[str]()
    phones = Counter[str]()
    for language in languages:
        clips = clips_of(data, language)
        lexicon = espeak_lexicon(clips)
        train, test = divided(clips)
        said = [" ".join(phones_of(clip, lexicon)) for clip in test]
        for name, options in systems(train, lexicon, work / language):
            found = featlex.transcribe([str(clip.path) for clip in test], phones=True, jobs=1, **options)
            texts = {each.name: each.text for each in found}
            score = featlex.score(said, [texts[clip.name] for clip in test])
            errors[name] += score.errors
            phones[name] += score.n
            print(f"{language:6}{name:36}{score.error_rate:6.1f}{score.n:7}", flush=True)
    for name, count in phones.items():
        print(f"{'all':6}{name:36}{100 * errors[name] / count:6.1f}{count:7}")


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    main(Path(sys.argv[1]), Path(sys.argv[2]), sys.argv[3:])
