"""Forced alignment of utterances whose words are known."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from featlex.acoustic.interface import Scores
from featlex.arrays import Ints
from featlex.config import Training
from featlex.features.archive import Utterance
from featlex.graphs.builders import transcript_builder
from featlex.graphs.spans import WordSpan, word_spans
from featlex.graphs.transcripts import Compiles, Transcript
from featlex.graphs.word_alignment import WordAligner
from featlex.inference.scores import Adaptations, scores_of
from featlex.lexicon import Lexicon
from featlex.model import Model
from featlex.search.engine import BestPath, Engine
from featlex.search.retry import search_with_retry

SCALE = Training().acoustic_scale
_BEAMS = 100.0, 600.0


@dataclass(frozen=True)
class ForcedAligner:
    model: Model
    """The model, with the states that the words need."""
    lexicon: Lexicon
    compiler: Compiles
    transcripts: Mapping[str, Transcript]
    word_aligner: WordAligner
    engine: Engine

    @classmethod
    def of(cls, model: Model, lexicon: Lexicon, texts: Mapping[str, Sequence[str]], engine: Engine) -> ForcedAligner:
        builder = transcript_builder(model.hmms, lexicon, SCALE)
        compiler, transcripts = builder.transcripts(texts)
        model = model.covering(builder.states)
        return cls(model, lexicon, compiler, transcripts, WordAligner.of(model.hmms, lexicon, texts), engine)

    def path(self, utterance: Utterance, adaptations: Adaptations) -> BestPath | None:
        return self.best_path(utterance.name, scores_of(self.model.acoustic, utterance, SCALE, adaptations))

    def first_pass(self, utterances: Sequence[Utterance], adaptations: Adaptations) -> dict[str, Ints]:
        return {each.name: path.pdfs for each in utterances if (path := self.path(each, adaptations))}

    def best_path(self, name: str, scores: Scores) -> BestPath | None:
        """`scores` are at SCALE."""
        graph = self.compiler.graph(self.transcripts[name]).weighted(self.model.hmms.loops, SCALE)
        lengths = {name: scores.frames}
        paths = search_with_retry(self.engine.best_paths, lambda _: (graph, scores), lengths, _BEAMS, scores.frames)
        return paths.get(name)

    def words(self, name: str, path: BestPath) -> list[WordSpan]:
        return list(word_spans(self.model.hmms, self.lexicon, self.word_aligner, name, path))
