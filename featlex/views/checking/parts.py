"""The files that the page loads when a recording is opened: its tiers and formants, and its sound in pieces.

A page on file:// may load scripts but cannot read other files, so each part is a script that hands over its data.
"""

from __future__ import annotations

import io
import json
from base64 import b64encode
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import soundfile

from featlex.annotation import Annotation
from featlex.audio.decoding import Span, read_audio
from featlex.audio.waveforms import Samples
from featlex.errors import FeatlexError
from featlex.files.writing import write_lines
from featlex.formats.textgrid import PointTier
from featlex.views.checking.folder import TRACKS, Listed, Row

RATE = 16000
PIECE_SECONDS = 20


def as_json(data: object) -> str:
    r"""JSON that cannot end the script element that holds it.

    >>> print(as_json("</script>"))
    "\u003c/script>"
    """
    return json.dumps(data, separators=(",", ":")).replace("<", r"\u003c")


def write_labels(folder: Path, number: int, annotation: Annotation, tokens: Sequence[Row]) -> None:
    """Write the tiers, where a point is an interval with no length; and each token's formants, as times and Hz."""
    tiers = []
    for tier in annotation.tiers:
        if isinstance(tier, PointTier):
            items = [(each.time, each.time, each.label) for each in tier.points]
        else:
            items = [(each.start, each.end, each.label) for each in tier.intervals if each.label.strip()]
        tiers.append({"name": tier.name, "items": items})
    _write_part(folder, str(number), {"tiers": tiers, "formants": [_formants(each) for each in tokens]})


def _formants(token: Row) -> list[tuple[float, int]]:
    length = token["end"] - token["start"]
    measured = ((share, token[column]) for column, share in TRACKS.items() if token.get(column))
    return [(round(token["start"] + share * length, 4), round(hertz)) for share, hertz in measured]


def read_sound(recording: Listed, annotation: Annotation) -> Samples:
    """The samples under an annotation, from its start or from 0 if that is later."""
    if recording.audio is None:
        raise FeatlexError("the table of recordings names no audio file: give the files to `featlex measure`")
    samples = read_audio(recording.audio, RATE, Span(max(annotation.start, 0), annotation.end, recording.channel))
    samples /= np.abs(samples).max(initial=1.0)
    return samples


def write_sound(folder: Path, number: int, samples: Samples) -> None:
    """The pieces are FLAC, which every browser decodes, whatever format the recording has."""
    size = PIECE_SECONDS * RATE
    for piece, first in enumerate(range(0, len(samples), size)):
        soundfile.write(flac := io.BytesIO(), samples[first : first + size], RATE, "PCM_16", format="FLAC")
        _write_part(folder, f"{number}-{piece}", b64encode(flac.getvalue()).decode())


def _write_part(folder: Path, name: str, data: object) -> None:
    write_lines(folder / f"{name}.js", [f"document.currentScript.payload = {as_json(data)};"])
