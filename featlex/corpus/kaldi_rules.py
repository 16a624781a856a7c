"""Making a set of utterances keep the rules of Kaldi's validate_data_dir.sh."""

from __future__ import annotations

import io
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path

import soundfile

from featlex.audio.decoding import Header, Span, archived_wave, header_of, read_audio
from featlex.errors import FeatlexError
from featlex.files.writing import atomic
from featlex.formats.kaldi.data import Utterance

_RATE = 16000


def in_speaker_order(utterances: Sequence[Utterance]) -> list[Utterance]:
    """The utterances, with the speaker before each name if the names would not sort as the speakers do."""
    named = list(utterances)
    # A hyphen is Kaldi's custom. It fails for speakers such as `a` and `a-b`, and `!` sorts before any other letter.
    for separator in "-!":
        speakers = [each.speaker.encode() for each in sorted(named, key=lambda each: each.id.encode())]
        if speakers == sorted(speakers):
            break
        named = [replace(each, id=f"{each.speaker}{separator}{each.id}") for each in utterances]
    return named


def with_plain_segments(utterances: Sequence[Utterance], folder: Path) -> tuple[list[Utterance], bool]:
    """The utterances, with segments that have true ends and name no channel; and whether channels are to be mixed.

    Otherwise the first is read, as in Kaldi. Where neither will do, a channel gets a file of its own in `folder`.
    """
    if not any(each.span for each in utterances):
        return list(utterances), True
    header = cache(_header)
    spans = [Span(*each.span) if each.span else Span() for each in utterances]
    channels = {span.channel for each, span in zip(utterances, spans, strict=True) if header(each.audio).channels > 1}
    is_mixed = channels != {0}
    is_cut = any(span.start or span.end for span in spans)
    copies: dict[tuple[Path, int], Path] = {}
    plain = []
    for each, (start, end, channel) in zip(utterances, spans, strict=True):
        audio = each.audio
        seconds, count = header(audio)
        if not is_mixed or (count == 1 and not channel):
            channel = None
        if channel is not None and count > 1 and isinstance(audio, Path):
            if (audio, channel) not in copies:
                copies[audio, channel] = _extracted(audio, channel, folder / f"{len(copies) + 1}.wav")
            audio = copies[audio, channel]
            channel = None
        span = Span(start, end or seconds or None, channel) if is_cut or channel is not None else None
        plain.append(replace(each, audio=audio, span=span))
    return plain, is_mixed


def _header(audio: Path | str) -> Header:
    """Audio that cannot be read has no length here, and is left out when features are made."""
    try:
        if isinstance(audio, Path):
            return header_of(audio, _RATE) or Header(len(read_audio(audio, _RATE)) / _RATE, 1)
        archive, _, offset = audio.rpartition(":")
        found = soundfile.info(io.BytesIO(archived_wave(Path(archive), int(offset))))
        return Header(found.duration, found.channels)
    except (FeatlexError, soundfile.SoundFileError):
        return Header(0, 1)


def _extracted(audio: Path, channel: int, file: Path) -> Path:
    try:
        rate = soundfile.info(audio).samplerate
    except soundfile.SoundFileError:
        rate = _RATE
    samples = read_audio(audio, rate, Span(channel=channel)).clip(-1, 1)
    soundfile.write(packed := io.BytesIO(), samples, rate, format="WAV")
    with atomic(file) as stream:
        stream.write(packed.getbuffer())
    return file
