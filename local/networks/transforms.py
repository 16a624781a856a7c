"""The fMLLR transforms of a copy's English voices, which `small` takes as a second input.

python -m networks.transforms WORK MODEL NUMBER
"""

from __future__ import annotations

import sys
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np

import featlex
from featlex.acoustic.transforms import LEAST_FRAMES
from featlex.features.archive import Utterance
from featlex.inference.fmllr import Fmllr
from featlex.model import Model
from networks.mixture import with_pause
from networks.speech import ENGLISH
from networks.store import Copy, Labels


def write_transforms(copy: Copy, model: Model) -> None:
    features = copy.features("small")
    states = with_pause(Labels.read(copy.work / "labels0.npz").states, -1)
    transforms: dict[str, Any] = {}
    for voice, items in groupby((each for each in copy.items if each.corpus in ENGLISH), lambda item: str(item.voice)):
        spans = [slice(item.start, item.start + item.frames) for item in items]
        frames = sum(span.stop - span.start for span in spans)
        if frames >= 2 * LEAST_FRAMES:
            fmllr = Fmllr(model.acoustic, model.states.speech, {voice: frames}, {})
            aligned = (
                (Utterance("", voice, features[own].astype(np.float32)), states[copy.sources[own]]) for own in spans
            )
            transforms |= fmllr.updated([fmllr.statistics(aligned)], 2 * LEAST_FRAMES)
    np.savez(copy.folder / "transforms.npz", **transforms)


if __name__ == "__main__":
    write_transforms(Copy(Path(sys.argv[1]), int(sys.argv[3])), featlex.load_model(sys.argv[2]))
