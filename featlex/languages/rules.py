"""operators.yaml and patterns.yaml."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from featlex.formats.yaml import Node
from featlex.languages.nodes import blamed_on, flag_of, items_of, members_of, pairs_of
from featlex.phonology.articulation import OWN_TIERS, Articulation
from featlex.phonology.bundles import OPEN, TIERS, FeatureTable
from featlex.phonology.operators import Direction, Operator, Possibilities, parse_extent, parse_operator
from featlex.phonology.patterns import Constituent, Pattern, PatternSet, parse_constituents


def read_possibilities(file: Mapping[str, Node], table: FeatureTable) -> Possibilities:
    known = {OPEN, *(value for values in table.values.values() for value in values)}

    def values(node: Node) -> frozenset[str]:
        return frozenset(item.choice(known, "value") for item in node.items())

    return Possibilities(
        value_classes={name.text(): values(node) for name, node in pairs_of(file, "value_classes")},
        replaces={name.choice(known, "value"): values(node) for name, node in pairs_of(file, "replaces")},
        exclusive=frozenset(node.choice(TIERS, "tier") for node in items_of(file, "exclusive_tiers")),
        contrasts={name.choice(table.phones, "phone"): values(node) for name, node in pairs_of(file, "contrasts")},
    )


def read_operators(
    file: Mapping[str, Node], table: FeatureTable, possibilities: Possibilities
) -> dict[Direction, tuple[Operator, ...]]:
    """The leftward operators as listed; the rightward ones are their mirrors, then any listed as rightward."""
    listed: dict[Direction, list[Operator]] = {direction: [] for direction in Direction}
    for direction in Direction:
        for node in items_of(file, direction.value):
            with blamed_on(node):
                listed[direction].append(parse_operator(node.text(), direction, table, possibilities))
    weaker = {}
    for ahead, carried in pairs_of(file, "carry_over"):
        with blamed_on(ahead):
            weaker[parse_extent(ahead.text())] = parse_extent(carried.text())
    mirrors = [operator.mirrored(weaker) for operator in listed[Direction.LEFT]]
    return {Direction.LEFT: tuple(listed[Direction.LEFT]), Direction.RIGHT: (*mirrors, *listed[Direction.RIGHT])}


def read_patterns(
    file: Mapping[str, Node], table: FeatureTable, operators: Mapping[Direction, Sequence[Operator]]
) -> dict[Direction, PatternSet]:
    patterns = {}
    all_names = {operator.name for group in operators.values() for operator in group}
    for direction in Direction:
        named: dict[str, list[Operator]] = {}
        # An operator listed twice must not use up two firings.
        for operator in {str(operator): operator for operator in operators[direction]}.values():
            named.setdefault(operator.name, []).append(operator)
        for name, members in pairs_of(file, "sets"):
            names = [member.choice(all_names, "operator") for member in members.items()]
            named[name.text()] = [operator for member in names for operator in named.get(member, ())]
        found = [_read_pattern(node, table, named) for node in file[direction.value].items()]
        patterns[direction] = PatternSet.ranked(found)
    return patterns


def _read_pattern(node: Node, table: FeatureTable, operators: Mapping[str, Sequence[Operator]]) -> Pattern:
    fields = node.fields(["name", "match"], ["example", "after", "before", "adds"])

    def read(key: str) -> tuple[Constituent | None, ...]:
        with blamed_on(fields[key]):
            return parse_constituents(fields[key].text(), table, operators)

    def neighbour(key: str) -> Constituent | None:
        if key not in fields:
            return None
        first, *rest = read(key)
        if rest or first is None or first.operators is not None:
            raise fields[key].error(f"{key!r} takes one bracket, without operators")
        return first

    example = fields["example"].text() if "example" in fields else ""
    return Pattern(
        fields["name"].text(), example, read("match"), neighbour("after"), neighbour("before"), flag_of(fields, "adds")
    )


def read_articulation(file: Mapping[str, Node], table: FeatureTable) -> Articulation:
    prohibited: dict[str, tuple[frozenset[str], frozenset[str]]] = {}
    contexts: dict[str, str] = {}
    for phones, node in pairs_of(file, "prohibited"):
        sides = node.fields(optional=["left", "right"])
        left, right = (
            frozenset(each.choice([*TIERS, OWN_TIERS], "tier") for each in items_of(sides, side))
            for side in ("left", "right")
        )
        prohibited = dict.fromkeys(members_of(phones, table), (left, right)) | prohibited
    for name, phones in pairs_of(file, "contexts"):
        members = members_of(phones, table)
        if twice := min(members & contexts.keys(), default=None):
            raise phones.error(f"{twice!r} is already in the class {contexts[twice]!r}")
        contexts |= dict.fromkeys(members, name.text())
    return Articulation(prohibited, contexts)
