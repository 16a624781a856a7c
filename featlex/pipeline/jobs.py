"""Running batches side by side, with a progress bar."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

from threadpoolctl import threadpool_limits
from tqdm import tqdm

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


def default_jobs() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, 8)


def batches(lengths: Mapping[str, int], frames: int) -> list[list[str]]:
    """Utterances of like length in groups of at most `frames` once padded, the longest first.

    >>> batches({"a": 10, "b": 50, "c": 40, "d": 20}, 100)
    [['b', 'c'], ['d', 'a']]
    """
    groups: list[list[str]] = []
    for key in sorted(lengths, key=lambda key: (-lengths[key], key)):
        if not groups or (len(groups[-1]) + 1) * lengths[groups[-1][0]] > frames:
            groups.append([])
        groups[-1].append(key)
    return groups


def run(work: Callable[[_Item], _Result], items: Sequence[_Item], jobs: int, label: str) -> Iterator[_Result]:
    """Results in the order of `items`, so that sums over them do not depend on the number of jobs."""
    bar = tqdm(total=len(items), desc=label, leave=False, disable=None)
    with bar, threadpool_limits(1), ThreadPoolExecutor(jobs) as pool:
        running: deque[Future[_Result]] = deque()
        try:
            for index in range(len(items)):
                running.extend(pool.submit(work, item) for item in items[index + len(running) : index + 2 * jobs])
                yield running.popleft().result()
                bar.update()
        finally:
            for future in running:
                future.cancel()
