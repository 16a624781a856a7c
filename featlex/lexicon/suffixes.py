"""Phones that carry marks after an underscore, as in `ah_N1_B`: featlex's own, then Kaldi's place in the word."""

from __future__ import annotations

import re
from collections.abc import Sequence

from featlex.formats.lexicons import RawEntry
from featlex.phonology.bundles import FeatureTable, Notation

_SUFFIXED = re.compile(r"(?P<phone>.+?)(?=_)(?:_(?:N(?P<stress>[012])|[ONC][012]?)[A-Z]*(?:T\d+)?)?(?:_[BIES])?")
_IPA_STRESS = {"1": "\u02c8", "2": "\u02cc"}
_XSAMPA_STRESS = {"1": '"', "2": "%"}


def without_suffixes(found: Sequence[RawEntry], table: FeatureTable, *, xsampa: bool = False) -> list[RawEntry]:
    """The entries with bare phones. A nucleus keeps its stress.

    X-SAMPA has diacritics such as `_O` and `_B`, so with a notation most entries must have a suffix on every phone.
    """
    long = [raw for raw in found if len(raw.tokens) > 1] or found
    if table.notation and 2 * sum(all(map(_SUFFIXED.fullmatch, raw.tokens)) for raw in long) <= len(long):
        return list(found)
    tokens = {token for raw in found for token in raw.tokens if "_" in token and token not in table.phones}
    bare = {token: _bare(match, table, xsampa) for token in tokens if (match := _SUFFIXED.fullmatch(token))}
    if not bare:
        return list(found)
    return [raw._replace(tokens=[bare.get(token, token) for token in raw.tokens]) for raw in found]


def _bare(match: re.Match[str], table: FeatureTable, xsampa: bool) -> str:
    symbol = match["phone"]
    digit = match["stress"] or ""
    if not table.notation:
        phone = table.phones.get(symbol) or table.phones.get(symbol.lower())
        return symbol + digit if phone and phone.syllabic else symbol
    marks = _XSAMPA_STRESS if xsampa else _IPA_STRESS
    if table.notation is Notation.OWN or symbol[0] in marks.values():
        return symbol
    return marks.get(digit, "") + symbol
