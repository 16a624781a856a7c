"""Running jobs side by side, on threads or in processes."""

from __future__ import annotations

import atexit
import gc
import multiprocessing
import os
import pickle
import signal
import sys
import threading
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent import futures
from contextlib import contextmanager
from functools import lru_cache
from multiprocessing.context import SpawnContext, SpawnProcess
from types import ModuleType
from typing import Any, Protocol, TypeVar

from threadpoolctl import threadpool_limits

from featlex.errors import FeatlexError
from featlex.files import system
from featlex.jobs.progress import progress

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


class Job(Protocol):
    def result(self) -> Any: ...

    def cancel(self) -> Any: ...


class Executor(ABC):
    """A job may run in another process, on a machine that sees the same files, and more than once."""

    ahead: int
    """How many jobs may be begun and not yet collected."""
    shows_progress = True

    @abstractmethod
    def starter(self, work: Callable[[_Item], object]) -> Callable[[_Item], Job]:
        """What begins the job of an item."""

    def collect(self, job: Job) -> Any:
        return job.result()

    def map(
        self, work: Callable[[_Item], _Result], items: Sequence[_Item], label: str
    ) -> Generator[_Result, None, None]:
        """Results in the order of `items`, so that sums over them do not depend on where or when the jobs ran.

        What all jobs need belongs in `work`, which travels to a worker once.
        """
        start = self.starter(work)
        running = deque[Job]()
        indices = range(len(items))
        try:
            for index in progress(indices, label) if self.shows_progress else indices:
                running.extend(start(item) for item in items[index + len(running) : index + self.ahead])
                yield self.collect(running.popleft())
        finally:
            for job in running:
                job.cancel()


class InTurn(Executor):
    """Runs each job in the caller's thread. It is for work that is itself a job."""

    ahead = 1
    shows_progress = False

    def starter(self, work: Callable[[_Item], object]) -> Callable[[_Item], Job]:
        def start(item: _Item) -> Job:
            job = futures.Future[object]()
            job.set_result(work(item))
            return job

        return start


class _Pool(Executor):
    def __init__(self, pool: futures.Executor, ahead: int) -> None:
        self._pool = pool
        self.ahead = ahead

    def starter(self, work: Callable[[_Item], object]) -> Callable[[_Item], Job]:
        return lambda item: self._pool.submit(work, item)


class _Processes(_Pool):
    def starter(self, work: Callable[[_Item], object]) -> Callable[[_Item], Job]:
        packed = pickle.dumps(work)
        return lambda item: self._pool.submit(_run_packed, packed, item)


def _run_packed(work: bytes, item: object) -> object:
    return _unpacked(work)(item)


_unpacked = lru_cache(maxsize=2)(pickle.loads)
"""A worker's cache of what its parent sent. A pass's jobs share one `work`, and whatever that has cached."""


class _Worker(SpawnProcess):
    def start(self) -> None:
        """A spawned process runs its parent's script again, which a user who calls the API does not expect."""
        script = sys.modules["__main__"]
        sys.modules["__main__"] = ModuleType("__main__")
        try:
            super().start()
        finally:
            sys.modules["__main__"] = script


class _Spawning(SpawnContext):
    Process = _Worker


@contextmanager
def local_executor(jobs: int | None = None) -> Iterator[Executor]:
    """Threads, for jobs that release the interpreter lock. With None, one a core, up to 8. BLAS gets none of its own
    to compete with them."""
    jobs = jobs or min(cores(), 8)
    with threadpool_limits(1):
        pool = futures.ThreadPoolExecutor(jobs)
        try:
            yield _Pool(pool, 2 * jobs)
        finally:
            pool.shutdown(cancel_futures=True)


_MOST_WINDOWS_PROCESSES = 61
"""There Python refuses a larger pool."""


@contextmanager
def process_executor(jobs: int | None = None) -> Iterator[Executor]:
    """Processes, for jobs that hold the lock. With None, one a core, up to 4, since each fills its own caches."""
    jobs = jobs or min(cores(), 4)
    if system.WINDOWS:
        jobs = min(jobs, _MOST_WINDOWS_PROCESSES)
    pool = futures.ProcessPoolExecutor(jobs, _Spawning(), _serve_parent, gc.get_threshold())
    try:
        with threadpool_limits(1):
            yield _Processes(pool, 2 * jobs)
    except futures.BrokenExecutor:
        raise FeatlexError("a job's process died: if memory is short, try --jobs 1") from None
    finally:
        pool.shutdown(cancel_futures=True)


def _serve_parent(*thresholds: int) -> None:
    """Collect garbage as the parent does, leave Ctrl-C to it, and end if it is killed."""

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    # No BLAS is loaded yet. Each would start a thread a core, in every process.
    os.environ.update(dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1"))
    gc.set_threshold(*thresholds)
    atexit.register(gc.freeze)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
