"""Aligning a corpus as a large job: what a part's results depend on, and how they are kept."""

from __future__ import annotations

import threading
from base64 import b64decode, b64encode
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from featlex.aligner.alignment import CorpusAligner
from featlex.aligner.results import Aligned, Mismatch, SpokenWord
from featlex.annotation import Annotation
from featlex.api.large_jobs import LargeJob, Part, Workers
from featlex.audio.recordings import Recording
from featlex.files.checkpoints import Checkpoints
from featlex.formats.textgrid import Interval, IntervalTier, Point, PointTier
from featlex.inference.failures import Failure
from featlex.inference.parts import model_identity
from featlex.jobs.executors import Executor
from featlex.phonetics import measuring
from featlex.phonetics.measurements import Measurement
from featlex.transcriber.doubts import with_doubts

_drawing = threading.Lock()
"""matplotlib's settings belong to the whole process."""


class Plot(NamedTuple):
    kind: str
    start: float | None = None
    end: float | None = None


class _Kept(NamedTuple):
    name: str
    fields: dict[str, Any]
    """An `Aligned` without its recording, and without the posteriors, which only a picture needs."""
    picture: str
    """In base 64."""


_CLASSES = _Kept, Annotation, IntervalTier, Interval, PointTier, Point, SpokenWord, Mismatch, Measurement


@dataclass(frozen=True)
class AlignJob:
    aligner: CorpusAligner
    doubted: Collection[str] = ()
    """The recordings whose transcripts a model wrote."""
    variants: object = None
    """The file or name of the rules that made the lexicon's variants."""
    plot: Plot | None = None

    def aligned(self, executor: Executor, part: Part) -> Iterator[Aligned | Failure]:
        for result in self.aligner.aligned(executor, part):
            yield with_doubts(result) if isinstance(result, Aligned) and result.recording.id in self.doubted else result

    def results(self, checkpoints: Checkpoints, workers: Workers) -> Iterator[tuple[Aligned | Failure, bytes]]:
        """Each recording's result, and its picture if it has one."""
        yield from ((failure, b"") for failure in self.aligner.failures)
        named = {each.id: each for each in self.aligner.recordings}
        parts = self.aligner.parts()
        job = LargeJob("aligning", parts, lambda: self._kept, _CLASSES, checkpoints, self._settings, self._inputs)
        for result in job.results(workers):
            if isinstance(result, Failure):
                yield result, b""
            else:
                yield Aligned(named[result.name], **result.fields), b64decode(result.picture)

    def _kept(self, executor: Executor, part: Part) -> Iterator[_Kept | Failure]:
        for result in self.aligned(executor, part):
            if isinstance(result, Failure):
                yield result
            else:
                fields = {
                    name: value for name, value in vars(result).items() if name not in ("recording", "posteriors")
                }
                yield _Kept(result.recording.id, fields, b64encode(self._picture(result)).decode())

    def _picture(self, result: Aligned) -> bytes:
        if self.plot is None or (self.plot.start is not None and self.plot.start >= result.end):
            return b""
        from featlex.views import figures
        from featlex.views.signals import alignment_figure

        with _drawing, figures.drawing():
            return figures.rendered(alignment_figure(result, self.plot.start, self.plot.end), self.plot.kind)

    def _settings(self) -> list[object]:
        aligner = self.aligner
        has_praat = aligner.options.measure and measuring.has_praat()
        return [
            model_identity(aligner.model),
            aligner.engine.name,
            aligner.options,
            has_praat,
            self.variants,
            self.plot,
        ]

    def _inputs(self, recording: Recording) -> object:
        transcripts = self.aligner.transcripts
        passages = self.aligner.passages[recording.id]
        readings = (reading for each in passages for token in each.tokens for reading in token.readings)
        entries = list(transcripts.lexicon.lines(dict.fromkeys(word for reading in readings for word in reading)))
        heard = [(each.recording.span, each.tokens) for each in passages]
        return [transcripts.documents[recording.id], heard, entries, recording.id in self.doubted]
