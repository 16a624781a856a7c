"""One iteration of training, of any stage."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from featlex.acoustic.gmm.mixtures import Mixtures
from featlex.acoustic.gmm.model import GaussianModel
from featlex.config import Config
from featlex.errors import FeatlexError
from featlex.features.archive import Features
from featlex.graphs.builders import transcript_builder
from featlex.graphs.word_alignment import WordAligner
from featlex.hmm.hmm_set import HmmSet
from featlex.hmm.tier_chains import Chains, count_steps
from featlex.lexicon import Lexicon
from featlex.model import ModelOf
from featlex.model.calibration import GAUSSIANS
from featlex.model.gmm import Gmm
from featlex.systems import UnitKind
from featlex.training.gmm.kaldi_alignments import aligned_pdfs
from featlex.training.gmm.lda_mllt import estimate_lda, with_mllt
from featlex.training.gmm.lexicon_probabilities import with_probabilities
from featlex.training.gmm.mmi import denominator_graphs, train_mmi
from featlex.training.gmm.passes import Passes
from featlex.training.gmm.schedule import Iteration, Stage
from featlex.training.gmm.shard_jobs import SpeechFrames
from featlex.training.gmm.statistics import Outcome
from featlex.training.gmm.tree_building import tie
from featlex.training.gmm.update import update

_FLAT_LOOP = 0.7


class Trainer:
    """All that an iteration depends on is in its model, so that training can resume from any.

    The states are numbered at the flat start and again when new trees replace them, and at no other time.
    """

    def __init__(
        self,
        passes: Passes,
        config: Config,
        lexicon: Lexicon | None,
        texts: Mapping[str, Sequence[str]],
        alignments: Path | None = None,
    ) -> None:
        """`alignments` is a folder of Kaldi's, for the iterations that start from one."""
        self._alignments = alignments
        self._passes = passes
        self._config = config
        self._lexicon = lexicon
        self._texts = texts
        self._mean, self._variance = passes.mean_and_variance()

    def flat_start(self, hmms: HmmSet) -> Gmm:
        """`hmms` has no states yet."""
        names = self._compile(hmms)
        count = len(names)
        hmms = replace(hmms, state_names=names, loops=np.full(count, _FLAT_LOOP), occupancies=np.zeros(count))
        return ModelOf(hmms, GaussianModel(self._flat(count)), self._passes.features.front_end, GAUSSIANS)

    def resume(self, model: Gmm) -> Gmm:
        return self._recompiled(self._with_transforms(model, model.acoustic))

    def iterate(self, model: Gmm, iteration: Iteration, label: str) -> tuple[Gmm, Outcome]:
        if iteration.stage is Stage.TREES:
            return self._build_trees(model, label)
        if iteration.stage is Stage.PROBABILITIES and self._lexicon:
            return self._learn_probabilities(model, self._lexicon, label)
        if iteration.stage is Stage.MMI:
            return self._mmi(model, iteration, label)
        return self._reestimate(model, iteration, label)

    def _build_trees(self, model: Gmm, label: str) -> tuple[Gmm, Outcome]:
        needs_sites = self._config.refine.prosody or model.hmms.system.has_bundles
        aligner = WordAligner.of(model.hmms, self._lexicon, self._texts) if needs_sites and self._lexicon else None
        outcome, contexts = self._passes.contexts(model, aligner, label)
        self._require_frames(outcome)
        model = tie(model, contexts, self._config, self._variance)
        unnumbered = replace(model.hmms, state_names=())
        return model.covering(self._compile(unnumbered)), outcome

    def _learn_probabilities(self, model: Gmm, lexicon: Lexicon, label: str) -> tuple[Gmm, Outcome]:
        outcome, counts = self._passes.words(model, WordAligner.of(model.hmms, lexicon, self._texts), label)
        self._require_frames(outcome)
        hmms = with_probabilities(model.hmms, lexicon, counts.words)
        return self._recompiled(replace(model, hmms=hmms)), outcome

    def _mmi(self, model: Gmm, iteration: Iteration, label: str) -> tuple[Gmm, Outcome]:
        config = self._config
        outcome, _ = self._passes.gather(model, self._passes.everything, iteration.method, label, keep=True)
        self._require_frames(outcome)
        graphs = denominator_graphs(model.hmms, self._words(model.hmms), self._texts.values(), config.refine)
        floor = config.train.variance_floor * self._variance
        return train_mmi(model, graphs, self._passes, config.refine, floor), outcome

    def _reestimate(self, model: Gmm, iteration: Iteration, label: str) -> tuple[Gmm, Outcome]:
        passes = self._passes
        stage = iteration.stage
        shards = passes.shortest if stage in (Stage.START, Stage.MONOPHONES) else passes.everything
        transform = {Stage.LDA: self._lda, Stage.MLLT: self._mllt, Stage.FMLLR: self._fmllr}.get(stage)
        keep = bool(transform) or stage is Stage.SEGMENTAL or len(iteration.steps) > 1
        if stage is Stage.GIVEN and self._alignments:
            pdfs = aligned_pdfs(self._alignments, passes.features.lengths, model.states, self._lexicon)
            outcome, statistics = passes.take(model, pdfs, label)
        else:
            outcome, statistics = passes.gather(model, shards, iteration.method, label, keep=keep)
        self._require_frames(outcome)
        if transform:
            model = transform(model)
            shards = passes.everything
        for step in range(len(iteration.steps)):
            if step or transform:
                statistics = statistics._replace(moments=passes.regather(model, shards, label))
            model = update(model, statistics, iteration, step, self._config, self._variance)
        if stage is Stage.SEGMENTAL and model.hmms.system.units is UnitKind.ARTICULATORY:
            model = self._with_chains(model)
        return model, outcome

    def _lda(self, model: Gmm) -> Gmm:
        projection = estimate_lda(model, self._passes, self._config.refine)
        model = self._with_transforms(model, replace(model.acoustic, projection=projection))
        return replace(model, acoustic=replace(model.acoustic, mixtures=self._flat(len(model.states))))

    def _mllt(self, model: Gmm) -> Gmm:
        return self._with_transforms(model, with_mllt(model, self._passes))

    def _fmllr(self, model: Gmm) -> Gmm:
        speakers = self._passes.speaker_transforms(model)
        return self._with_transforms(model, replace(model.acoustic, adaptive=True, speakers=speakers))

    def _with_transforms(self, model: Gmm, acoustic: GaussianModel) -> Gmm:
        """The passes to come see the features through this acoustic model's transforms."""
        model = replace(model, acoustic=acoustic)
        if acoustic.projection or acoustic.speakers:
            self._passes.look_through(model)
            self._mean, self._variance = self._passes.mean_and_variance()
        return model

    def _with_chains(self, model: Gmm) -> Gmm:
        steps = sum(self._passes.on_speech(model, _steps, "chains"), Counter())
        chains = count_steps(model.states.names, steps)
        loops = Chains.of(chains, model.states.names).loops(model.hmms.loops)
        return self._recompiled(model.with_hmms(chains=chains, loops=loops))

    def _flat(self, states: int) -> Mixtures:
        return Mixtures.flat(states, self._mean, self._variance)

    def _words(self, hmms: HmmSet) -> Lexicon | None:
        return hmms.lexicon() if hmms.pauses else self._lexicon

    def _compile(self, hmms: HmmSet) -> tuple[str, ...]:
        config = self._config
        builder = transcript_builder(hmms, self._words(hmms), config.train.acoustic_scale, config.segmental.least)
        return self._passes.compile(builder, self._texts)

    def _recompiled(self, model: Gmm) -> Gmm:
        return model.covering(self._compile(model.hmms))

    def _require_frames(self, outcome: Outcome) -> None:
        if not outcome.frames:
            cause = "no utterance aligns with its transcript: is each far too short, or minutes long?"
            raise FeatlexError(cause, self._passes.features.folder)


def _steps(features: Features, speech: SpeechFrames) -> Counter[tuple[int, int]]:
    """How often one state's frame is followed by another's."""
    starts_utterance = np.isin(speech.frames[1:], features.bounds)
    adjacent = np.flatnonzero((np.diff(speech.frames) == 1) & ~starts_utterance)
    return Counter(zip(speech.pdfs[adjacent].tolist(), speech.pdfs[adjacent + 1].tolist(), strict=True))
