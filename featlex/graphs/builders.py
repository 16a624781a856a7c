"""What makes a system's graphs. Their pdfs are the model's own, followed by any states that training did not see."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Protocol

from featlex.formats.arpa import Arpa
from featlex.graphs.imported_hmms import ImportedHmms
from featlex.graphs.string_hmms import StringHmms
from featlex.graphs.tied_hmms import TiedHmms
from featlex.graphs.transcripts import Compiles, Transcript
from featlex.graphs.word_hmms import WordHmms
from featlex.hmm.hmm_set import HmmSet
from featlex.hmm.imported import Dictionary
from featlex.lexicon import Lexicon
from featlex.search.graph import Graph

Words = Lexicon | Dictionary | None
"""What a graph's tokens are: the words of a lexicon or of an imported system's dictionary, or with None, phones."""


class TranscriptBuilder(Protocol):
    def transcripts(self, texts: Mapping[str, Sequence[str]]) -> tuple[Compiles, dict[str, Transcript]]:
        """What makes the graphs of these utterances, and each one's tokens by their numbers there."""

    @property
    def states(self) -> tuple[str, ...]:
        """The name of each pdf in the graphs so far: give it to `Model.covering`."""


class HclgBuilder(TranscriptBuilder, Protocol):
    def hclg(self, lm: Arpa, tokens: Sequence[str]) -> Graph | None:
        """The decoding graph, or None if it would allow no sentence. Its arcs' words are places in `tokens`."""


def hclg_builder(hmms: HmmSet, words: Words, scale: float | None = None) -> HclgBuilder:
    """`scale` is the acoustic scale of a forced alignment, which applies to transitions too."""
    if hmms.imported:
        dictionary = words if isinstance(words, Dictionary) else hmms.imported.phone_dictionary()
        return ImportedHmms(hmms, hmms.imported, dictionary, scale)
    assert not isinstance(words, Dictionary)
    return TiedHmms(hmms, hmms.tying, words, scale or 1.0) if hmms.tying else WordHmms(hmms, words)


def transcript_builder(hmms: HmmSet, words: Words, scale: float, least: int = 1) -> TranscriptBuilder:
    """Every system has one, even if it has no HCLG. For `least`, see `StringHmms`."""
    if not hmms.system.only_rescores:
        return hclg_builder(hmms, words, scale)
    assert not isinstance(words, Dictionary)
    return StringHmms(hmms, words, scale, least)
