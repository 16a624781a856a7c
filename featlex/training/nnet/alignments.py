"""A GMM system's forced alignments of the training speech."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from featlex.config import Training
from featlex.graphs.builders import transcript_builder
from featlex.jobs.executors import Executor
from featlex.lexicon import Lexicon
from featlex.model.gmm import Gmm
from featlex.search.engine import BestPath, Engine
from featlex.training.experiment import TrainingSet
from featlex.training.gmm.passes import Passes

_ADAPTATION_PASSES = 2


@dataclass(frozen=True)
class Alignments:
    model: Gmm
    """The model, with all the states that the transcripts need."""
    lexicon: Lexicon | None
    passes: Passes

    @classmethod
    def of(
        cls, gmm: Gmm, training_set: TrainingSet, settings: Training, engine: Engine, executor: Executor, scratch: Path
    ) -> Alignments:
        gmm, lexicon = _with_lexicon(gmm, training_set)
        passes = Passes(training_set.features, settings, engine, executor, scratch)
        builder = transcript_builder(gmm.hmms, lexicon, settings.acoustic_scale)
        model = gmm.covering(passes.compile(builder, training_set.texts))
        passes.look_through(model)
        for _ in range(_ADAPTATION_PASSES if model.acoustic.adaptive else 0):
            passes.gather(model, passes.everything, "viterbi", "aligning", keep=True)
            model = replace(model, acoustic=replace(model.acoustic, speakers=passes.speaker_transforms(model)))
            passes.look_through(model)
        return cls(model, lexicon, passes)

    def paths(self) -> Iterator[dict[str, BestPath]]:
        """Shard by shard. The shards depend on the training set alone, so any two systems' go together."""
        return self.passes.paths(self.model, "aligning")


def _with_lexicon(gmm: Gmm, training_set: TrainingSet) -> tuple[Gmm, Lexicon | None]:
    """The GMM's own lexicon has its learned probabilities, so it stays unless it lacks words of these transcripts."""
    lexicon = training_set.lexicon
    if lexicon is None:
        return gmm, None
    own = gmm.hmms.lexicon()
    words = {word for text in training_set.texts.values() for word in text}
    if all(word in own for word in words if word in lexicon):
        return gmm, own
    return gmm.with_hmms(lexicon_text=training_set.lexicon_text), lexicon
