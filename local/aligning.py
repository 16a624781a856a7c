"""What the scripts that measure the aligner share."""

from __future__ import annotations

from featlex.aligner.alignment import AlignOptions, align_sources
from featlex.aligner.results import Aligned
from featlex.aligner.transcripts import transcripts_of
from featlex.corpus.sources import Sources
from featlex.jobs.executors import local_executor
from featlex.model import Model
from featlex.search.choice import make_engine


def aligned(model: Model, sources: Sources, *, strict: bool = False, refine: bool = True) -> dict[str, Aligned]:
    """By name, without the recordings that fail."""
    transcripts = transcripts_of(sources.documents, model.hmms.lexicon())
    options = AlignOptions(strict=strict, refine=refine, measure=True)
    with local_executor(1) as executor:
        results = align_sources(sources, transcripts, model, make_engine("numba"), executor, options)
        return {each.recording.id: each for each in results if isinstance(each, Aligned)}
