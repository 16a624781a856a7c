"""The network of a text, from the files that describe its words."""

from __future__ import annotations

import re
from pathlib import Path

from featlex.languages import load_language
from featlex.lexicon import read_lexicon
from featlex.phonology.networks import DEFAULT_COMPLEXITY, Network
from featlex.text import completed, network


def text_network(
    text: str,
    *,
    lexicon: Path | None,
    format: str | None,
    unknown: str,
    language: Path | None,
    complexity: int | None,
    plot: Path | None,
) -> Network:
    """`unknown` says what becomes of words that the lexicon lacks. With `plot`, the network is drawn there too."""
    entries = read_lexicon(lexicon, load_language(language), format=format, needed=re.split(r"[\s(/]+", text))
    entries, spoken = completed(entries, text, unknown)
    found = network(spoken, entries, complexity=DEFAULT_COMPLEXITY if complexity is None else complexity)
    if plot:
        from featlex.views.charts import save_network

        save_network(found, plot)
    return found
