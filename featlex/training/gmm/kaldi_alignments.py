"""Kaldi's alignments as monophone states, from which training can start."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path

import numpy as np

from featlex.arrays import Ints
from featlex.errors import FeatlexError
from featlex.formats.kaldi.alignments import alignment_files, read_alignments, read_transitions
from featlex.formats.lexicons import NOISES, SILENCES, RawEntry
from featlex.hmm.states import StateMap
from featlex.hmm.topology import GARBAGE, SILENCE, three_states
from featlex.lexicon import Lexicon
from featlex.lexicon.suffixes import without_suffixes
from featlex.phonology.bundles import PhonologyError
from featlex.phonology.language import Language
from featlex.phonology.pronunciations import parse_pronunciation
from featlex.search.graph import NONE

_SLACK = 2
"""Front ends may differ by so many frames in how they treat an utterance's edges."""
_UNKNOWN = -2


def aligned_pdfs(
    folder: Path, lengths: Mapping[str, int], states: StateMap, lexicon: Lexicon | None
) -> dict[str, Ints]:
    """The pdf of each frame, for those of the utterances that Kaldi aligned. `lengths` are theirs in frames.

    A phone's states are spread over our three. A frame of a state that no transcript has gets NONE.
    """
    model, phones, *archives = alignment_files(folder)
    transitions = read_transitions(model, phones)
    own = cache(lambda phone: _states_of(phone, states.language, lexicon))
    names = (ours[3 * state // count] if (ours := own(phone)) else None for phone, state, count in transitions)
    pdfs = np.array([NONE, *(states.pdfs.get(name, NONE) if name else _UNKNOWN for name in names)], np.int32)
    aligned = {}
    for archive in archives:
        for key, ids in read_alignments(archive, len(transitions)):
            if key not in lengths:
                continue
            if abs(len(ids) - lengths[key]) > _SLACK:
                cause = f"{key!r} has {len(ids)} frames here and {lengths[key]} in the features"
                raise FeatlexError(f"{cause}: align the same speech, with no frame subsampling", archive)
            if len(unknown := ids[pdfs[ids] == _UNKNOWN]):
                cause = f"the phone {transitions[unknown[0] - 1].phone!r} is none of {states.language.name}"
                raise FeatlexError(cause, phones)
            aligned[key] = pdfs[ids[: lengths[key]]]
    if not aligned:
        raise FeatlexError("has no alignment of any utterance that is to be trained on", folder)
    return aligned


def _states_of(phone: str, language: Language, lexicon: Lexicon | None) -> Sequence[str]:
    """Our states for one of Kaldi's phones, whatever its marks. There are none if the language lacks it."""
    (entry,) = without_suffixes([RawEntry(0, "", [phone])], language.table)
    (bare,) = entry.tokens
    if lexicon and bare in lexicon.non_speech.phones:
        return SILENCE.states if bare == lexicon.non_speech.silence else GARBAGE.states
    try:
        return three_states(parse_pronunciation([bare], language.table).symbols[0])
    except PhonologyError:
        return SILENCE.states if SILENCES.fullmatch(bare) else GARBAGE.states if NOISES.fullmatch(bare) else ()
