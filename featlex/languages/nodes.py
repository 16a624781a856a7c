"""Small aids shared by the readers of a language folder."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from featlex.formats.yaml import Node
from featlex.phonology.bundles import FeatureTable, PhonologyError


@contextmanager
def blamed_on(node: Node) -> Iterator[None]:
    """Give a phonological error the file and line of the rule that caused it."""
    try:
        yield
    except PhonologyError as error:
        raise node.error(str(error)) from None


def items_of(fields: Mapping[str, Node], key: str) -> list[Node]:
    return fields[key].items() if key in fields else []


def pairs_of(fields: Mapping[str, Node], key: str) -> list[tuple[Node, Node]]:
    return fields[key].pairs() if key in fields else []


def flag_of(fields: Mapping[str, Node], key: str) -> bool:
    return key in fields and fields[key].flag()


def members_of(node: Node, table: FeatureTable) -> frozenset[str]:
    with blamed_on(node):
        return table.members(node.text())
