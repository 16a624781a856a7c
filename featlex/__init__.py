"""Overlapping articulatory features for speech recognition.

What this module exports is the public API (docs/reference/api.md). Everything else is internal.
A name's module is imported when the name is first used, so that `import featlex` is quick.
"""

import logging
from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from featlex.aligner.results import Mismatch, SpokenWord
    from featlex.api.alignment import AlignedCorpus, Alignment, align, align_corpus
    from featlex.api.data import estimate_lm, make_features
    from featlex.api.decoding import Decoded, decode, rescore
    from featlex.api.generation import Generated, generate
    from featlex.api.languages import write_language, write_lexicon
    from featlex.api.measuring import Measured, measure
    from featlex.api.models import export, load_model
    from featlex.api.posteriors import Posteriors, posteriors, posteriors_corpus
    from featlex.api.scoring import Score, score
    from featlex.api.syllables import Syllabified, syllabify
    from featlex.api.training import train
    from featlex.api.transcription import transcribe, transcribe_each
    from featlex.errors import FeatlexError
    from featlex.formats.textgrid import Interval
    from featlex.inference.failures import Failure
    from featlex.languages import load_language
    from featlex.lexicon import Lexicon, read_lexicon
    from featlex.model import StoredModel as Model
    from featlex.phonetics.measurements import Measurement
    from featlex.phonology.bundles import TIERS, Bundle
    from featlex.phonology.language import Language
    from featlex.phonology.logic import Event, events
    from featlex.phonology.networks import Network
    from featlex.text import network
    from featlex.transcriber.results import Transcription

__version__ = "0.1.0"

__all__ = [
    "TIERS", "AlignedCorpus", "Alignment", "Bundle", "Decoded", "Event", "Failure", "FeatlexError", "Generated",
    "Interval", "Language", "Lexicon", "Measured", "Measurement", "Mismatch", "Model", "Network", "Posteriors",
    "Score", "SpokenWord", "Syllabified", "Transcription",
    "align", "align_corpus", "decode", "estimate_lm", "events", "export", "generate", "load_language", "load_model",
    "make_features", "measure", "network", "posteriors", "posteriors_corpus", "read_lexicon", "rescore", "score",
    "syllabify", "train", "transcribe", "transcribe_each", "write_language", "write_lexicon",
]  # fmt: skip

_MODULES = {
    "inference.failures": ["Failure"],
    "aligner.results": ["Mismatch", "SpokenWord"],
    "api.alignment": ["AlignedCorpus", "Alignment", "align", "align_corpus"],
    "api.data": ["estimate_lm", "make_features"],
    "api.decoding": ["Decoded", "decode", "rescore"],
    "api.generation": ["Generated", "generate"],
    "api.languages": ["write_language", "write_lexicon"],
    "api.measuring": ["Measured", "measure"],
    "api.models": ["Model", "export", "load_model"],
    "api.posteriors": ["Posteriors", "posteriors", "posteriors_corpus"],
    "api.scoring": ["Score", "score"],
    "api.syllables": ["Syllabified", "syllabify"],
    "api.training": ["train"],
    "api.transcription": ["transcribe", "transcribe_each"],
    "errors": ["FeatlexError"],
    "formats.textgrid": ["Interval"],
    "languages": ["load_language"],
    "lexicon": ["Lexicon", "read_lexicon"],
    "phonetics.measurements": ["Measurement"],
    "phonology.bundles": ["TIERS", "Bundle"],
    "phonology.language": ["Language"],
    "phonology.logic": ["Event", "events"],
    "phonology.networks": ["Network"],
    "text": ["network"],
    "transcriber.results": ["Transcription"],
}

# Without a handler, Python would print warnings that the program did not ask for.
logging.getLogger(__name__).addHandler(logging.NullHandler())

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for module, names in _MODULES.items():
            if name in names:
                globals()[name] = getattr(import_module(f"{__name__}.{module}"), name)
                return globals()[name]
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
