"""Which of a passage's tokens were spoken, in which reading, and roughly when."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from featlex.aligner.passages import Passage
from featlex.arrays import Bools, Floats, Ints, offsets_of
from featlex.features.grid import FrameGrid
from featlex.features.recordings import Statics, frame_weights, local_features
from featlex.g2p.normalisation import Reading, Token
from featlex.graphs.builders import transcript_builder
from featlex.graphs.transcripts import Compiles, Transcript
from featlex.hmm.phones import root_of
from featlex.hmm.states import Numbering
from featlex.hmm.topology import SILENCE
from featlex.inference.forced import SCALE
from featlex.lexicon import Filler, Lexicon
from featlex.model import Model
from featlex.model.nnet import with_output_layer
from featlex.search.anchoring import AnchorSearch, Match, Text
from featlex.search.graph import Graph

_HURRIED_SECONDS = 0.05
"""People take about 0.08 s for a phone, and seldom keep up less than this."""
_ALLOWANCE = 3.0
"""Sound that the transcript lacks scores as each frame's best state does, less a margin. The second pass takes for that
what the matched words lost in the first, plus this allowance."""
_WORST = -15.0
"""The gain of a frame that fits not at all."""
_BREAK = 90.0
_PHRASE_BREAK = 30.0
"""The cost of each end of a break, inside a sentence and between two."""
_STRICT = 1000.0
"""With this much more, a break saves only a hopeless stretch."""
_OTHER_READING = 8.0
_LANDMARKS = 6
_HINTS = 30
"""In tokens: the spacing of landmarks inside sentences, and how far before a match the second pass looks for more."""
_MOST_DOUBTFUL = 2
_WORD_SECONDS = 0.1, 1.0
_AROUND_SECONDS = 0.1
"""So much on each side of a match counts as matched."""
_BLOCK = 1000
_STRIDE = 2
"""Only every second frame is scored."""


class Anchor(NamedTuple):
    """Token number `place`, from frame `start` up to `end`."""

    place: int
    reading: Reading
    start: int
    end: int
    after_break: bool
    doubtful: bool = False
    """Whether the token is only assumed to be what was said there."""


class Anchors(NamedTuple):
    found: Sequence[Anchor]
    ends_in_break: bool
    sounds: Bools
    """The frames that sound like no silence."""
    steady: Bools
    loss: float
    """How far a matched frame's score is below its best state's, on average."""

    @property
    def is_unbroken(self) -> bool:
        return bool(self.found) and not self.ends_in_break and not any(each.after_break for each in self.found)


@dataclass(frozen=True)
class AnchorFinder:
    model: Model
    """The model, with the states that the words need."""
    trained: int
    """How many of those training saw."""
    lexicon: Lexicon
    compiler: Compiles
    words: Mapping[str, Transcript]
    _graphs: dict[str, Graph] = field(default_factory=dict)

    @classmethod
    def of(cls, model: Model, lexicon: Lexicon, passages: Iterable[Passage]) -> AnchorFinder:
        """A network that was adapted to a corpus fits an odd voice in it worse, and would lose that voice's words."""
        if network := with_output_layer(model):
            model = model.with_acoustic(network.acoustic.before_adapting())
        tokens = (token for passage in passages for token in passage.tokens)
        texts = {word: [word] for token in tokens for reading in token.readings for word in reading}
        builder = transcript_builder(model.hmms, lexicon, SCALE)
        compiler, words = builder.transcripts(texts)
        return cls(model.covering(builder.states), len(model.states), lexicon, compiler, words)

    def anchors(self, passage: Passage, statics: Statics, moments: Floats, strict: bool) -> Anchors:
        """If the first pass breaks, a second normalises the features by just the speech that the first matched.

        A `strict` search finds all the tokens or none.
        """
        text, owners = self._text(passage)
        text.breaks[:] += strict * _STRICT
        steady = statics.detector.steady_frames()
        weights = frame_weights(statics.loudness)
        features = local_features(statics, weights, moments, self.model.front_end)
        calibration = self.model.calibration
        first = self._search(text, owners, features, steady, calibration.first_margin)
        if strict and not first.is_unbroken:
            return first._replace(found=[])
        if first.is_unbroken or not first.found:
            return first
        matched = np.full(len(weights), 0.02)
        around = statics.grid.frames(_AROUND_SECONDS)
        for anchor in first.found:
            matched[max(anchor.start - around, 0) : anchor.end + around] = 1
            text.hints[max(anchor.place - _HINTS, 0) : anchor.place + 1] |= anchor.after_break
        features = local_features(statics, weights * matched, moments, self.model.front_end)
        margin = float(np.clip(first.loss + _ALLOWANCE, *calibration.margins))
        second = self._search(text, owners, features, steady, margin)
        return _mended(second if second.found else first, passage.tokens, statics.grid)

    def _search(
        self, text: Text, owners: Sequence[tuple[int, Reading]], features: Floats, steady: Bools, margin: float
    ) -> Anchors:
        search = AnchorSearch(text)
        silences = self._columns[[self.model.states.pdfs[name] for name in SILENCE.states]]
        trained = self._columns[: self.trained].max() + 1
        sounds = np.zeros(len(features), bool)
        for start in range(0, len(features), _BLOCK):
            block = slice(start, start + _BLOCK)
            scores = self.model.acoustic.scores(features[block], self.model.calibration.anchoring_scale)
            table = self._pooled(scores.strided(_STRIDE).table())
            silence = table[:, silences].max(axis=1)
            baseline = np.maximum(table[:, :trained].max(axis=1) - margin, silence)
            rows = np.arange(scores.frames) // _STRIDE
            gains = np.maximum(table - baseline[:, None], _WORST, dtype=np.float32)[rows]
            pauses = np.maximum(silence - baseline, _WORST, dtype=np.float32)[rows]
            gains[steady[block]] = _WORST
            pauses[steady[block]] = 0
            sounds[block] = pauses < 0
            search.advance(gains, pauses)
        matches, ends_in_break, gain = search.best()
        matched = sum(np.count_nonzero(sounds[each.start : each.end]) for each in matches)
        loss = margin - gain / max(matched, 1)
        return Anchors(list(_by_token(matches, owners)), ends_in_break, sounds, steady, loss)

    @cached_property
    def _columns(self) -> Ints:
        """Each pdf's column in a pooled table. Words are sought without their neighbours. So where a model tells
        contexts sharply apart, all that trees made of one of a phone's states count as one."""
        hmms = self.model.hmms
        if not (self.model.calibration.sharp_contexts and hmms.tying):
            return np.arange(len(hmms.states), dtype=np.int32)
        numbering = Numbering(())
        return np.array([numbering(root_of(name)) for name in hmms.state_names], np.int32)

    def _pooled(self, table: Floats) -> Floats:
        """Each column has the best of its pdfs' scores."""
        if self._columns.max() + 1 == table.shape[1]:
            return table
        firsts = offsets_of(np.bincount(self._columns))[:-1]
        return np.maximum.reduceat(table.take(np.argsort(self._columns), axis=1), firsts, axis=1)

    def _text(self, passage: Passage) -> tuple[Text, list[tuple[int, Reading]]]:
        """The text to search for, and each slot's token and reading."""
        slots, places = _slots(passage.tokens)
        numbers = {word: number for number, word in enumerate(dict.fromkeys(slot.word for slot in slots))}
        graphs = list(map(self._graph, numbers))
        sizes = np.array([len(graph.finals) for graph in graphs])
        pdfs = [np.zeros(size, np.int32) for size in sizes]
        for own, graph in zip(pdfs, graphs, strict=True):
            own[graph.targets] = self._columns[graph.pdfs]
        words = np.array([numbers[slot.word] for slot in slots])
        ends = np.array(passage.phrase_ends)
        hurried = self.model.front_end.grid.frames(_HURRIED_SECONDS)
        text = Text(
            offsets_of(np.concatenate([np.diff(graph.offsets) for graph in graphs])),
            np.concatenate([graph.targets for graph in graphs]).astype(np.int32),
            np.concatenate([graph.weights for graph in graphs]) / np.float32(SCALE),
            np.concatenate(pdfs),
            np.concatenate([graph.finals for graph in graphs]) / np.float32(SCALE),
            offsets_of(sizes)[words],
            offsets_of(sizes[words]),
            np.array([slot.target for slot in slots]),
            np.array([slot.cost for slot in slots]),
            np.array([hurried * self._phones(word) - 2 for word in numbers])[words],
            offsets_of(np.bincount([slot.source for slot in slots], minlength=len(places))),
            np.array(places),
            np.array([*(() in token.readings for token in passage.tokens), False]),
            np.where(ends, _PHRASE_BREAK, _BREAK),
            ends | (np.arange(len(ends)) % _LANDMARKS == 0),
            np.zeros(len(ends), bool),
        )
        return text, [(slot.place, slot.reading) for slot in slots]

    def _phones(self, word: str) -> int:
        sounds = (entry.pronunciation for entry in self.lexicon.entries(word))
        return min((len(each.phones) for each in sounds if not isinstance(each, Filler)), default=1)

    def _graph(self, word: str) -> Graph:
        if word not in self._graphs:
            self._graphs[word] = self.compiler.graph(self.words[word]._replace(silence_probability=0.0))
        return self._graphs[word]


def _mended(anchors: Anchors, tokens: Sequence[Token], grid: FrameGrid) -> Anchors:
    """A word or two that were not found, where there is about as much sound, were said oddly, not left out."""
    shortest, longest = map(grid.frames, _WORD_SECONDS)
    found = list(anchors.found[:1])
    for last, anchor in pairwise(anchors.found):
        missed = range(last.place + 1, anchor.place)
        frames = np.count_nonzero(anchors.sounds[last.end : anchor.start])
        is_short = anchor.start - last.end <= longest * len(missed) and len(missed) <= _MOST_DOUBTFUL
        if anchor.after_break and missed and is_short and frames >= shortest * len(missed):
            found += (Anchor(place, tokens[place].readings[0], last.end, anchor.start, False, True) for place in missed)
            anchor = anchor._replace(after_break=False)
        found.append(anchor)
    return anchors._replace(found=found)


class _Slot(NamedTuple):
    source: int
    target: int
    word: str
    cost: float
    place: int
    reading: Reading


def _slots(tokens: Sequence[Token]) -> tuple[list[_Slot], list[int]]:
    """The slots in the order of their sources, and each node's place."""
    places = list(range(len(tokens) + 1))
    slots = []
    for place, token in enumerate(tokens):
        for number, reading in enumerate(token.readings):
            nodes = [place, *range(len(places), len(places) + len(reading) - 1), place + 1]
            places += [place] * (len(reading) - 1)
            for step, word in enumerate(reading):
                cost = _OTHER_READING if number and not step else 0.0
                slots.append(_Slot(nodes[step], nodes[step + 1], word, cost, place, reading))
    return sorted(slots, key=lambda slot: slot.source), places


def _by_token(matches: Sequence[Match], owners: Sequence[tuple[int, Reading]]) -> Iterator[Anchor]:
    for (place, reading), group in groupby(matches, lambda match: owners[match.slot]):
        own = list(group)
        yield Anchor(place, reading, own[0].start, own[-1].end, own[0].after_break)
