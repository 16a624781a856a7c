"""A few short alignments to look at."""

from __future__ import annotations

from pathlib import Path

from featlex.aligner.alignment import align_sources
from featlex.aligner.results import Aligned
from featlex.aligner.transcripts import transcripts_of
from featlex.corpus.sources import Sources, read_sources
from featlex.errors import FeatlexError
from featlex.jobs.executors import local_executor
from featlex.model.storage import read_model
from featlex.search.choice import make_engine

_SHOWN = 2
_WORDS = 4
_CONTEXT = 8
"""So many utterances of about so many words, each aligned with so many more of its speaker's."""


def sample_alignments(exp: Path, data: Path) -> list[Aligned]:
    """Alignments of different speakers where there are several, and with no word that would need a guess."""
    model = read_model(exp)
    model.require_audio()
    everything = read_sources(data)
    lexicon = model.hmms.lexicon()
    words = {name: document.text.split() for name, document in everything.documents.items()}
    known = [each for each in everything.recordings if words[each.id] and all(map(lexicon.is_speech, words[each.id]))]
    known.sort(key=lambda each: abs(len(words[each.id]) - _WORDS))
    speakers = list(dict.fromkeys(each.speaker for each in known))[:_SHOWN]
    groups = [[each for each in known if each.speaker == name][: _CONTEXT + 1] for name in speakers]
    recordings = [each for group in groups for each in group]
    shown = [*(group[0] for group in groups), *recordings[1:]][:_SHOWN]
    sources = Sources(recordings, {each.id: everything.documents[each.id] for each in recordings})
    transcripts = transcripts_of(sources.documents, lexicon)
    with local_executor() as executor:
        results = list(align_sources(sources, transcripts, model, make_engine("numba"), executor))
    if not (found := [each for each in results if isinstance(each, Aligned) and each.recording in shown]):
        raise FeatlexError(next(iter(everything.failures.values()), "has no utterance that aligns"), data)
    return found
