"""The control for the tiers: states that share their weights by IPA symbol."""

from __future__ import annotations

from featlex.hmm.traits import SPEECH, state_traits
from featlex.languages.ipa.segments import describe
from featlex.lexicon import Lexicon
from featlex.model.borrowing import borrowed
from featlex.model.nnet import Hybrid
from featlex.phonology.bundles import FeatureTable


def symbol_traits(table: FeatureTable, symbol: str, place: int, neighbour: str = "") -> list[str]:
    """As `state_traits`. The segment's first letter stands for it too, so that a new long or aspirated one is known."""
    ipa = describe(table.phones[symbol].ipa).ipa if table.notation else f"English {symbol}"
    names = f"segment:{ipa}", f"letter:{ipa[0]}"
    placed = [SPEECH, *names, *([f"{neighbour}/", *(f"{neighbour}/{name}" for name in names)] if neighbour else [])]
    return [SPEECH, *names, *(f"{place}/{trait}" for trait in placed)]


def in_language(model: Hybrid, lexicon: Lexicon) -> Hybrid:
    """As `borrowed`, for the control too."""
    return borrowed(model, lexicon, symbol_traits if "letter:a" in model.acoustic.traits else state_traits)
