"""Jobs on a Dask cluster."""

from __future__ import annotations

import logging
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from functools import partial
from typing import Any

from threadpoolctl import threadpool_limits

from featlex.errors import FeatlexError
from featlex.files.fingerprints import release
from featlex.jobs.executors import Executor, Job

log = logging.getLogger(__name__)

_CONNECT_SECONDS = 15


class _Cluster(Executor):
    ahead = 256

    def __init__(self, client: Any, address: str) -> None:
        self._client = client
        self._address = address
        self._shared: Any = None

    def starter(self, work: Callable[[Any], object]) -> Callable[[Any], Job]:
        # As a task, unlike scattered data, it can be made again when its worker dies.
        shared = self._shared = self._submit(partial(_checked, work, release()))
        return lambda item: self._submit(partial(_apply, item), shared)

    def collect(self, job: Job) -> Any:
        with self._explained():
            return job.result()

    def _submit(self, task: Callable[..., Any], *arguments: Job) -> Job:
        """Values are bound into `task`, where Dask does not search them for keys."""
        with self._explained(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            job: Job = self._client.submit(task, *arguments, pure=False)
            return job

    @contextmanager
    def _explained(self) -> Iterator[None]:
        from distributed import KilledWorker

        try:
            yield
        except KilledWorker:
            raise FeatlexError("worker after worker died on one job: have they memory enough?", self._address) from None
        except FeatlexError as error:
            raise FeatlexError(f"{error} (on a worker, which must see the same files under the same names)") from None
        except Exception as error:
            # If the scheduler cannot load the shared task, the jobs that need it are merely cancelled.
            first = self._shared.exception() if self._shared and self._shared.status == "error" else error
            if isinstance(cause := first.__cause__ or first, ImportError):
                raise FeatlexError(f"the scheduler and workers lack a package: {cause}", self._address) from None
            if isinstance(error, CancelledError) or self._client.status != "running":
                raise FeatlexError("the scheduler was lost; run the command again to go on", self._address) from None
            raise


def _checked(work: Callable[[Any], object], wanted: str) -> Callable[[Any], object]:
    if release() != wanted:
        raise FeatlexError("another version of featlex is installed")
    return work


def _apply(item: object, work: Callable[[Any], object]) -> object:
    return work(item)


@contextmanager
def cluster_executor(address: str) -> Iterator[Executor]:
    try:
        from distributed import Client
    except ImportError:
        raise FeatlexError("--scheduler needs Dask: run 'local/setup.sh cluster', or pip install distributed") from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise FeatlexError(f"no Dask scheduler answers there: {error}", address) from None
    with client, threadpool_limits(1):
        threads = client.nthreads()
        if threads:
            log.info("%s: %d workers, %d threads", address, len(threads), sum(threads.values()))
        else:
            log.info("%s: waiting for workers", address)
        yield _Cluster(client, address)
