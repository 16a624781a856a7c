"""An alignment's measurements: those of its annotation, with the aligner's confidence."""

from __future__ import annotations

from dataclasses import replace

from featlex.aligner.results import Aligned
from featlex.errors import FeatlexError
from featlex.inference.failures import Failure
from featlex.phonetics.measuring import measure
from featlex.phonology.language import Language


def with_measurements(aligned: Aligned, language: Language, *, heard: bool) -> Aligned | Failure:
    """Unless the waveform is `heard`, the columns that need it are empty."""
    recording = replace(aligned.recording, speaker=aligned.speaker)
    try:
        rows = measure(recording, aligned.annotation, language, aligned.channels, heard=heard)
    except FeatlexError as error:
        return Failure(recording.id, f"{recording.place}: cannot be measured: {error}")
    for place, row in enumerate(rows):
        if row.spoken and (both := aligned.confidences.get((row.word, row.end))):
            rows[place] = row._replace(confidence=both[0], word_confidence=both[1])
    of_words = {row.word_id: row.word_confidence for row in rows if row.word_confidence is not None}
    return replace(aligned, measurements=[row._replace(word_confidence=of_words.get(row.word_id)) for row in rows])
