"""Dividing utterances among jobs, and among a search's batches."""

from __future__ import annotations

from collections.abc import Mapping

_SHARDS = 32
"""Every shard costs a table of moments, so there are more only when they would grow too large."""


def shards(sizes: Mapping[str, float], least: int, most: int) -> list[list[str]]:
    """The keys in their order, in groups whose sizes add up to about `least` to `most`. They depend on the data alone.

    >>> shards({"a": 10, "b": 50, "c": 40, "d": 20}, 60, 100)
    [['a', 'b'], ['c', 'd']]
    """
    wanted = min(max(sum(sizes.values()) / _SHARDS, least), most)
    filled = 0.0
    groups: dict[float, list[str]] = {}
    for key, size in sizes.items():
        groups.setdefault(filled // wanted, []).append(key)
        filled += size
    return list(groups.values())


def batches(lengths: Mapping[str, int], frames: int) -> list[list[str]]:
    """Utterances of like length in groups of at most `frames` once padded, the longest first.

    >>> batches({"a": 10, "b": 50, "c": 40, "d": 20}, 100)
    [['b', 'c'], ['d', 'a']]
    """
    groups: list[list[str]] = []
    for key in longest_first(lengths):
        if not groups or (len(groups[-1]) + 1) * lengths[groups[-1][0]] > frames:
            groups.append([])
        groups[-1].append(key)
    return groups


def longest_first(lengths: Mapping[str, int]) -> list[str]:
    return sorted(lengths, key=lambda key: (-lengths[key], key))
