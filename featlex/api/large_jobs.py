"""Running `align`, `measure` or `transcribe` a part at a time: here or on a cluster, with progress, and resumably."""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, closing
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, NamedTuple

from featlex.api import arguments
from featlex.audio.recordings import Recording
from featlex.files.checkpoints import Checkpoints, Codec
from featlex.files.fingerprints import digest, fingerprint
from featlex.inference.failures import Failure, within_memory
from featlex.inference.parts import audio_identity
from featlex.jobs.executors import Executor, InTurn
from featlex.jobs.progress import Progress

log = logging.getLogger(__name__)

MANY = 20
"""A job of so many recordings says that it has begun."""
_warnings: ContextVar[list[str] | None] = ContextVar("warnings", default=None)
"""The warnings of the part that this thread is working on."""

Part = Sequence[Recording]
Work = Callable[[Executor, Part], Iterable[Any]]
"""Gives a result or a `Failure` for each recording of a part. It may be sent to another process."""


class Workers(NamedTuple):
    jobs: int | None
    scheduler: str | None = None


class _Outcome(NamedTuple):
    results: list[Any]
    warnings: list[str]
    """They are given again if the user was not there to hear them: in a later run, or from a cluster."""


@dataclass(frozen=True)
class LargeJob:
    label: str
    """What it is doing, such as `aligning`."""
    parts: Sequence[Part]
    prepare: Callable[[], Work]
    """Called only if there is something left to do."""
    classes: Sequence[type]
    """Those that the results are made of."""
    checkpoints: Checkpoints | None
    settings: Callable[[], Sequence[object]]
    inputs: Callable[[Recording], object]
    """All that the results depend on besides the audio: for every recording alike, and for each."""
    side_by_side: bool = True
    """Whether several parts may run on one machine's threads. Work that has threads of its own says no."""

    def results(self, workers: Workers) -> Iterator[Any]:
        """The results, part by part. They are the same whether they were kept or are made now, and wherever that is."""
        keys = [self._key(part) for part in self.parts]
        is_kept = [bool(self.checkpoints and key and self.checkpoints.has(key)) for key in keys]
        pending = [part for part, kept in zip(self.parts, is_kept, strict=True) if not kept]
        total = sum(map(len, self.parts))
        left = sum(map(len, pending))
        self._announce(total, left)
        with ExitStack() as stack:
            fresh = self._started(pending, workers, stack)
            progress = stack.enter_context(Progress(self.label, total, "recordings", done=total - left))
            for part, key, kept in zip(self.parts, keys, is_kept, strict=True):
                outcome = self._kept(part, key) if kept else None
                is_heard = outcome is None and (kept or not workers.scheduler)
                if outcome is None:
                    data = self._packed(part, workers) if kept else next(fresh)
                    if self.checkpoints and key:
                        self.checkpoints.save(key, data)
                    outcome = self._codec.unpacked(data)
                    progress.advance(0 if kept else len(part))
                for warning in () if is_heard else outcome.warnings:
                    log.warning("%s", warning)
                yield from outcome.results

    def _announce(self, total: int, left: int) -> None:
        if self.checkpoints and left < total:
            log.info("%d of %d recordings were finished earlier: see %s", total - left, total, self.checkpoints.folder)
        if left >= MANY:
            log.info("%s %d recordings", self.label, left)

    def _started(self, parts: Sequence[Part], workers: Workers, stack: ExitStack) -> Iterator[bytes]:
        """Parts run side by side, and so do the recordings of each, since a corpus may have one speaker or many."""
        arguments.check_range(workers.jobs, 1, 1024, "jobs")
        if not parts or not (workers.scheduler or (len(parts) > 1 and self.side_by_side)):
            return (self._packed(part, workers) for part in parts)
        outer = stack.enter_context(arguments.executor_for(*workers))
        # The inner threads stop first, so that an interrupted part is not waited for.
        inner = InTurn() if workers.scheduler else stack.enter_context(arguments.executor_for(workers.jobs))
        inner.shows_progress = outer.shows_progress = False
        return stack.enter_context(
            closing(outer.map(partial(_packed, self._work, self._codec, inner), parts, self.label))
        )

    def _packed(self, part: Part, workers: Workers) -> bytes:
        with arguments.executor_for(workers.jobs) as executor:
            return _packed(self._work, self._codec, executor, part)

    def _kept(self, part: Part, key: str | None) -> _Outcome | None:
        """A failure may have had a passing cause, such as a lack of memory. So it stands only if it happens again."""
        outcome = self.checkpoints.load(key, self._codec) if self.checkpoints and key else None
        if not isinstance(outcome, _Outcome):
            return None
        named = {each.id: each for each in part}
        for failure in (each for each in outcome.results if isinstance(each, Failure)):
            if within_memory(partial(self._work, InTurn()), [named[failure.name]]) != [failure]:
                return None
        return outcome

    def _key(self, part: Part) -> str | None:
        """None for a part that is not to be kept."""
        audio = [audio_identity(each) for each in part] if self.checkpoints else [None]
        if None in audio:
            return None
        recordings = [(each.id, each.speaker, each.whole, self.inputs(each)) for each in part]
        return digest([self._fingerprint, audio, recordings])

    @cached_property
    def _fingerprint(self) -> str:
        return fingerprint(self.settings())

    @cached_property
    def _work(self) -> Work:
        return self.prepare()

    @property
    def _codec(self) -> Codec:
        return Codec([_Outcome, Failure, *self.classes])


def _packed(work: Work, codec: Codec, executor: Executor, part: Part) -> bytes:
    warnings: list[str] = []
    token = _warnings.set(warnings)
    try:
        return codec.packed(_Outcome(within_memory(partial(work, executor), part), warnings))
    finally:
        _warnings.reset(token)


class _NoteWarnings(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        if (warnings := _warnings.get()) is not None:
            warnings.append(record.getMessage())


logging.getLogger("featlex").addHandler(_NoteWarnings(logging.WARNING))
