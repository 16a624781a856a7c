"""Overlapping articulatory features for speech recognition.

What this module exports is the public API (docs/api.md). Everything else is internal.
"""

from featlex.errors import FeatlexError
from featlex.languages import load_language
from featlex.lexicon import Lexicon, read_lexicon
from featlex.phonology.bundles import TIERS, Bundle
from featlex.phonology.language import Language
from featlex.phonology.logic import Event, events
from featlex.phonology.networks import Network
from featlex.text import network

__version__ = "0.1.0"

__all__ = [
    "TIERS",
    "Bundle",
    "Event",
    "FeatlexError",
    "Language",
    "Lexicon",
    "Network",
    "events",
    "load_language",
    "network",
    "read_lexicon",
]
