"""rates.yaml, which `featlex learn` writes."""

from __future__ import annotations

from collections.abc import Mapping

import yaml

from featlex.formats.yaml import Node
from featlex.languages.nodes import pairs_of
from featlex.phonology.operators import Direction
from featlex.phonology.rates import STRESSES, Rates, Rule

_HEAD = """# How often each operator, with each of its timings, was heard where a pattern offered it.
# Those under `least` are dropped, and the rest weigh the networks. overlap.tsv has the counts.
"""


def read_rates(file: Mapping[str, Node]) -> Rates:
    """An entry for a pattern or operator that the other files no longer have does nothing."""
    table = {
        (Rule(direction, pattern.text(), operator.text()), stress): _share(node)
        for direction in Direction
        for pattern, operators in pairs_of(file, direction.value)
        for operator, rates in operators.pairs()
        for stress, node in rates.fields(optional=STRESSES).items()
    }
    return Rates(table, _share(file["least"]) if "least" in file else 0.0)


def _share(node: Node) -> float:
    if not 0 <= node.number() <= 1:
        raise node.error(f"expected a number from 0 to 1, not {node.text()}")
    return node.number()


def rates_text(rates: Rates, version: int) -> str:
    sides: dict[str, dict[str, dict[str, dict[str, float]]]] = {direction.value: {} for direction in Direction}
    for ((direction, pattern, operator), stress), rate in rates.table.items():
        sides[direction.value].setdefault(pattern, {}).setdefault(operator, {})[stress] = round(rate, 3)
    content = {"version": version, "least": rates.least, **sides}
    return (
        _HEAD
        + yaml.safe_dump(content, sort_keys=False, default_flow_style=None, allow_unicode=True, width=200).rstrip()
    )
