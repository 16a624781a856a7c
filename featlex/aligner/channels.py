"""Which channel each speaker is on, where a recording has several of both."""

from __future__ import annotations

import logging
import math
from collections.abc import Mapping, Sequence

import numpy as np

from featlex.aligner.passages import Passage
from featlex.audio.decoding import FIRST_CHANNEL, header_of
from featlex.errors import FeatlexError
from featlex.features.recordings import statics_of
from featlex.inference.forced import ForcedAligner
from featlex.inference.speech import Excerpt, Speech
from featlex.lexicon import Lexicon
from featlex.model import Model
from featlex.search.engine import Engine

log = logging.getLogger(__name__)

EVERYONE = ""

_TRIED = 5
_MOST_TOKENS = 100
"""A speaker's channel is chosen on so many passages, of up to so many tokens."""


def on_channels(
    passages: Sequence[Passage], named: Mapping[str, int], model: Model, lexicon: Lexicon, engine: Engine
) -> list[Passage]:
    """`named` has speakers' channels, from 0, and perhaps one for EVERYONE. For other speakers, the sound decides."""
    speakers: dict[tuple[object, str], list[Passage]] = {}
    for passage in passages:
        speakers.setdefault((passage.source.audio, speaker_of(passage)), []).append(passage)
    names: dict[object, list[str]] = {}
    for audio, name in speakers:
        names.setdefault(audio, []).append(name)
    channels = {}
    for (audio, name), own in speakers.items():
        if name in named or EVERYONE in named:
            channels[audio, name] = named.get(name, named.get(EVERYONE))
        elif len(names[audio]) > 1:
            channels[audio, name] = _likeliest(own, model, lexicon, engine)
    chosen = (channels.get((each.source.audio, speaker_of(each))) for each in passages)
    return [
        each if channel is None else each.on_channel(channel) for each, channel in zip(passages, chosen, strict=True)
    ]


def speaker_of(passage: Passage) -> str:
    """A passage's speaker, as a transcript or utt2spk names them."""
    return EVERYONE if passage.is_dialogue else passage.speakers[0] or passage.source.speaker


def _likeliest(passages: Sequence[Passage], model: Model, lexicon: Lexicon, engine: Engine) -> int | None:
    """The channel that the speaker's words fit best. Loudness would not tell, since people talk at once."""
    recording = passages[0].recording
    is_open = recording.span is None or recording.span.channel in (None, FIRST_CHANNEL)
    rate = model.audio_front_end.sample_rate
    header = header_of(recording.file, rate, any_length=True) if recording.file and is_open else None
    short = (each for each in passages if len(each.tokens) <= _MOST_TOKENS)
    tried = sorted(short, key=lambda each: -len(each.tokens))[:_TRIED]
    if header is None or header.channels == 1 or not tried:
        return None
    texts = {each.recording.id: [word for token in each.tokens for word in token.readings[0]] for each in tried}
    forced = ForcedAligner.of(model, lexicon, texts, engine)
    misfits = [[_misfit(each.on_channel(channel), forced) for each in tried] for channel in range(header.channels)]
    channel = int(np.argmin(np.minimum(misfits, 100).sum(axis=1)))
    log.info("%s: %s is taken to be on channel %d", recording.file, speaker_of(passages[0]), channel + 1)
    return channel


def _misfit(passage: Passage, forced: ForcedAligner) -> float:
    """The mean gap of a passage's frames, which is infinite if there is no speech or no path."""
    front_end = forced.model.audio_front_end
    try:
        statics = statics_of(passage.recording, front_end)
    except FeatlexError:
        return math.inf
    speech = Speech.of(front_end, {passage.recording.id: Excerpt(passage.recording, statics)})
    (utterance,) = speech.utterances()
    path = forced.path(utterance, {}) if statics.has_speech() else None
    if path is None:
        return math.inf
    table = forced.model.acoustic.scores(utterance.features).table()
    return float((table.max(axis=1) - table[np.arange(len(table)), path.pdfs]).mean())
