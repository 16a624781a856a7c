"""Finding the stretches of a transcript that a recording really says.

This is Viterbi search of the transcript's words, in which a path may *break*: leave the text between two tokens, and
come back later in time, at the same place or further on. Scores are gains over what any sound would get, so time
outside the text gains nothing and costs nothing. The search takes a block of frames at a time, and remembers only word
ends, so its time and memory grow with the recording's length alone.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from featlex.arrays import Bools, Floats, Ints
from featlex.compiled import inner, kernel, step
from featlex.search.graph import NONE

SKIP = 30.0
"""What a break costs besides its two ends, if it passes over text."""

_BEAM = 3000.0
"""A path that is this far behind, about ten seconds of speech, is forgotten."""
_SLACK = 40.0
"""So is one that is this much worse than coming back from a break at its place."""
_NEAR = 100
_FAR = 10_000
"""In tokens. A path may come back at any place that is near, and at far landmarks once none has gained for a while."""
_LOST = 30
_LONGEST_STAY = 12
"""Frames. A state gains nothing after these, or words would spread over music."""
_HURRY = 8.0
"""For each frame that a word is too short by. Without this, text that was never said could be squeezed in cheaply."""
_MOST_ACTIVE = 1 << 16
_LINKS_A_FRAME = 500

_SLOT, _STATE, _LINK, _START, _STAY = range(5)
_ACTIVE, _NODES, _LINKS, _FRAME, _LOWEST, _GAINED = range(6)


class Text(NamedTuple):
    """Word *slots* between nodes. Nodes up to `len(breaks) - 1` are the places between tokens, in order."""

    offsets: Ints
    targets: Ints
    weights: Floats
    pdfs: Ints
    finals: Floats
    """The graphs of the different words, end to end. An arc's target counts from its word's start state."""
    models: Ints
    bases: Ints
    ends: Ints
    costs: Floats
    shortest: Ints
    """For each slot: its word's start state, its own first state among all slots', the node after it, its cost, and the
    frames that it should last at least."""
    slots: Ints
    places: Ints
    """For each node: its first slot, and the token that it starts or lies in."""
    optional: Bools
    breaks: Floats
    landmarks: Bools
    hints: Bools
    """For each place: whether its token may be left out, what leaving or coming back there costs, whether a lost search
    tries it from afar, and whether it is among those of which any search tries the nearest."""


class Match(NamedTuple):
    slot: int
    start: int
    end: int
    after_break: bool


class _Paths(NamedTuple):
    """A link is a word end: slot, first frame, end, and the link before. A reference to one is twice its number, plus
    one if a break followed it."""

    counts: Ints
    tokens: Ints
    values: Floats
    reached: Ints
    """For each state of each slot, its new token or NONE."""
    nodes: Ints
    node_values: Floats
    node_links: Ints
    left: Floats
    left_links: Ints
    """The best path that left the text at each place."""
    returns: Floats
    """What a path that came back at each place would be worth."""


class AnchorSearch:
    def __init__(self, text: Text) -> None:
        self._text = text
        nodes = len(text.places)
        places = len(text.breaks)
        self._paths = _Paths(
            np.zeros(6, np.int64),
            np.zeros((2, _MOST_ACTIVE, 5), np.int32),
            np.zeros((2, _MOST_ACTIVE)),
            np.full(text.bases[-1], NONE, np.int32),
            np.zeros(nodes, np.int32),
            np.full(nodes, -np.inf),
            np.zeros(nodes, np.int32),
            np.full(places, -np.inf),
            np.zeros(places, np.int32),
            np.full(places, -np.inf),
        )
        # Link 0 is the start.
        self._links = np.zeros((1, 4), np.int32)
        self._paths.counts[_LINKS] = 1
        self._paths.left[0] = 0.0
        _reach(text, self._paths, 0, 0.0, 0)

    def advance(self, gains: Floats, pauses: Floats) -> None:
        """`gains` is (frames, pdfs). `pauses` is each frame's gain as silence, which is at most 0."""
        used = _compact(self._paths, self._links)
        self._links = np.concatenate([self._links[:used], np.zeros((_LINKS_A_FRAME * len(gains), 4), np.int32)])
        _advance(self._text, self._paths, self._links, gains, pauses)

    def best(self) -> tuple[list[Match], bool, float]:
        """The words of the best path, whether a break ends it, and its gain."""
        paths = self._paths
        last = len(paths.left) - 1
        broken = paths.left - SKIP * (np.arange(last + 1) < last)
        ends_in_break = bool(broken.max() > paths.node_values[last])
        reference = int(paths.left_links[broken.argmax()] if ends_in_break else paths.node_links[last])
        matches = []
        while reference // 2:
            slot, start, end, reference = self._links[reference // 2].tolist()
            matches.append(Match(slot, start, end, bool(reference % 2)))
        return matches[::-1], ends_in_break, float(max(broken.max(), paths.node_values[last]))


@inner
def _reach(text: Text, paths: _Paths, node: int, value: float, link: int) -> None:
    """That node, and those after it that only optional tokens lie before."""
    while value > paths.node_values[node]:
        if paths.node_values[node] == -np.inf:
            paths.nodes[paths.counts[_NODES]] = node
            paths.counts[_NODES] += 1
        paths.node_values[node] = value
        paths.node_links[node] = link
        if node >= len(text.breaks) or not text.optional[node]:
            break
        node += 1


@kernel
def _advance(text: Text, paths: _Paths, links: Ints, gains: Floats, pauses: Floats) -> None:
    counts = paths.counts
    best = paths.left.max()
    for row in range(len(gains)):
        if counts[_FRAME] % 2 == 0:
            _come_back(text, paths, best, pauses[row] < 0)
        reached = _expand(text, paths)
        _wait(text, paths, pauses[row], best - _BEAM)
        _score(text, paths, reached, gains[row], best - _BEAM)
        counts[_FRAME] += 1
        latest = _end_words(text, paths, links)
        if latest > best:
            best = latest
            counts[_GAINED] = counts[_FRAME]


@step
def _come_back(text: Text, paths: _Paths, best: float, is_sound: bool) -> None:
    counts = paths.counts
    while paths.left[counts[_LOWEST]] < best - _BEAM:
        counts[_LOWEST] += 1
    is_lost = counts[_FRAME] - counts[_GAINED] > _LOST
    earlier = -np.inf
    earlier_link = 0
    hinted = 0
    place = latest = counts[_LOWEST]
    while place < len(text.breaks) and (place - latest <= _FAR or earlier < best):
        stays = paths.left[place] >= earlier - SKIP
        value = (paths.left[place] if stays else earlier - SKIP) - text.breaks[place]
        link = paths.left_links[place] if stays else earlier_link
        if paths.left[place] > earlier:
            earlier = paths.left[place]
            earlier_link = paths.left_links[place]
            latest = place
            hinted = 0
        paths.returns[place] = value
        hinted += text.hints[place]
        is_near = place - latest <= _NEAR or (text.hints[place] and hinted <= _NEAR)
        if is_sound and (is_near or (is_lost and text.landmarks[place])):
            _reach(text, paths, place, value, link | 1)
        place += 1


@step
def _expand(text: Text, paths: _Paths) -> int:
    """Follow every arc from the active states and nodes, into the second half of `tokens`. Returns their number."""
    reached = 0
    old = paths.tokens[0]
    for each in range(paths.counts[_ACTIVE]):
        token = old[each, _SLOT], old[each, _STATE], old[each, _LINK], old[each, _START], old[each, _STAY]
        reached = _follow(text, paths, token, paths.values[0, each], reached)
    for each in range(paths.counts[_NODES]):
        node = paths.nodes[each]
        for slot in range(text.slots[node], text.slots[node + 1]):
            token = np.int32(slot), np.int32(0), paths.node_links[node], np.int32(paths.counts[_FRAME]), np.int32(0)
            reached = _follow(text, paths, token, paths.node_values[node] - text.costs[slot], reached)
    return reached


@inner
def _follow(text: Text, paths: _Paths, token: tuple[Any, ...], value: float, reached: int) -> int:
    slot, state, link, start, stay = token
    source = text.models[slot] + state
    for arc in range(text.offsets[source], text.offsets[source + 1]):
        target = text.targets[arc]
        place = paths.reached[text.bases[slot] + target]
        if place == NONE and reached < _MOST_ACTIVE:
            place = paths.reached[text.bases[slot] + target] = reached
            reached += 1
        elif place == NONE or paths.values[1, place] >= value + text.weights[arc]:
            continue
        paths.values[1, place] = value + text.weights[arc]
        paths.tokens[1, place, _SLOT] = slot
        paths.tokens[1, place, _STATE] = target
        paths.tokens[1, place, _LINK] = link
        paths.tokens[1, place, _START] = start
        paths.tokens[1, place, _STAY] = stay + 1 if target == state else 0
    return reached


@step
def _wait(text: Text, paths: _Paths, pause: float, floor: float) -> None:
    """A path at a node spends the frame in silence."""
    kept = 0
    for each in range(paths.counts[_NODES]):
        node = paths.nodes[each]
        paths.node_values[node] += pause
        if paths.node_values[node] > max(paths.returns[text.places[node]], floor):
            paths.nodes[kept] = node
            kept += 1
        else:
            paths.node_values[node] = -np.inf
    paths.counts[_NODES] = kept


@step
def _score(text: Text, paths: _Paths, reached: int, gains: Floats, floor: float) -> None:
    """Move the new tokens that are worth keeping to the first half of `tokens`."""
    kept = 0
    new = paths.tokens[1]
    for each in range(reached):
        slot = new[each, _SLOT]
        paths.reached[text.bases[slot] + new[each, _STATE]] = NONE
        gain = gains[text.pdfs[text.models[slot] + new[each, _STATE]]]
        value = paths.values[1, each] + (gain if new[each, _STAY] < _LONGEST_STAY else min(gain, 0.0) - 1.0)
        if value > max(paths.returns[text.places[text.ends[slot]]] - _SLACK, floor):
            for column in range(5):
                paths.tokens[0, kept, column] = new[each, column]
            paths.values[0, kept] = value
            kept += 1
    paths.counts[_ACTIVE] = kept


@step
def _end_words(text: Text, paths: _Paths, links: Ints) -> float:
    """Returns the worth of the best path that leaves the text now."""
    best = -np.inf
    tokens = paths.tokens[0]
    for each in range(paths.counts[_ACTIVE]):
        slot = tokens[each, _SLOT]
        node = text.ends[slot]
        value = paths.values[0, each] + text.finals[text.models[slot] + tokens[each, _STATE]]
        value -= _HURRY * max(text.shortest[slot] - (paths.counts[_FRAME] - tokens[each, _START]), 0)
        link = paths.counts[_LINKS]
        if value <= max(paths.node_values[node], paths.returns[text.places[node]]) or link == len(links):
            continue
        links[link, 0] = slot
        links[link, 1] = tokens[each, _START]
        links[link, 2] = paths.counts[_FRAME]
        links[link, 3] = tokens[each, _LINK]
        paths.counts[_LINKS] += 1
        _reach(text, paths, node, value, 2 * link)
        if node < len(text.breaks) and value - text.breaks[node] > paths.left[node]:
            paths.left[node] = value - text.breaks[node]
            paths.left_links[node] = 2 * link
            best = max(best, paths.left[node])
    return best


@kernel
def _compact(paths: _Paths, links: Ints) -> int:
    """Forget the links that no path leads back to, and return how many are left."""
    numbers = np.zeros(paths.counts[_LINKS], np.int32)
    numbers[0] = 1
    for node in range(len(paths.node_links)):
        paths.node_links[node] *= paths.node_values[node] > -np.inf
    references = paths.tokens[0, : paths.counts[_ACTIVE], _LINK], paths.node_links, paths.left_links
    _mark(references[0], numbers)
    _mark(references[1], numbers)
    _mark(references[2], numbers)
    for link in range(len(numbers) - 1, 0, -1):
        numbers[links[link, 3] // 2] |= numbers[link]
    kept = 0
    for link in range(len(numbers)):
        if numbers[link]:
            numbers[link] = kept
            for column in range(4):
                links[kept, column] = links[link, column]
            kept += 1
    _renumber(links[:kept, 3], numbers)
    _renumber(references[0], numbers)
    _renumber(references[1], numbers)
    _renumber(references[2], numbers)
    paths.counts[_LINKS] = kept
    return kept


@inner
def _mark(references: Ints, numbers: Ints) -> None:
    for reference in references:
        numbers[reference // 2] = 1


@inner
def _renumber(references: Ints, numbers: Ints) -> None:
    for place in range(len(references)):
        references[place] = 2 * numbers[references[place] // 2] + references[place] % 2
