"""When each of a sound track's frames is heard, so that lost or damaged packets do not move what follows them."""

from __future__ import annotations

import logging
import re
from collections.abc import Iterator
from typing import Any

log = logging.getLogger(__name__)

_JITTER = 0.015
_LONGEST_GAP = 3600
_LONGEST_OVERLAP = 0.5
"""Timestamps waver by fewer seconds than the first. A jump past the others is a clock that starts anew."""
_UNSTAMPED = "mp3", "aac"
_TAG = re.compile(rb"ID3[\2-\4]|^TAG|^APETAGEX")

_Packets = Iterator[tuple[Any, list[Any]]]
"""Each packet and its frames. A damaged one has none."""


def timed_frames(container: Any, name: str) -> Iterator[tuple[float, Any]]:
    """The first sound track's frames, each after the seconds of silence that put it at the file's own time."""
    import av

    damaged = 0

    def packets() -> _Packets:
        nonlocal damaged
        for packet in container.demux(container.streams.audio[0]):
            try:
                frames = packet.decode()
            except av.FFmpegError:
                damaged += 1
                frames = []
            yield packet, frames

    is_stamped = container.format.name not in _UNSTAMPED
    reached = 0.0
    gaps = []
    for silence, frame in _by_timestamps(packets(), container) if is_stamped else _by_bytes(packets()):
        if silence and reached:
            gaps.append((reached, silence))
        reached += silence + frame.samples / frame.sample_rate
        yield silence, frame
    if gaps:
        lost = sum(length for _, length in gaps)
        outcome = "silence keeps later times true" if is_stamped else "that much silence is put in, judged by the bytes"
        log.warning("%s: lacks %.2f s of sound, first at %.2f s; %s", name, lost, gaps[0][0], outcome)
    elif damaged and is_stamped:
        log.warning("%s: is cut short or damaged, and is read as far as it goes", name)


def _by_timestamps(packets: _Packets, container: Any) -> Iterator[tuple[float, Any]]:
    """A sound track that starts after its picture gets silence in front, so that times are the video's."""
    import av

    track = container.streams.audio[0]
    start = float((track.start_time or 0) * track.time_base)
    lead = min(max(start - (container.start_time or 0) / av.time_base, 0), _LONGEST_GAP)
    expected = None
    for packet, frames in packets:
        if expected is None and frames:
            # An encoder's delay may put the first frame a little off the track's start. Damage puts it further.
            is_first = packet.pts is None or float(packet.pts * track.time_base) <= start
            expected = (frames[0].time or 0.0) if is_first else start
        for frame in frames:
            gap = 0.0 if frame.time is None else frame.time - expected
            silence = gap if _JITTER < gap < _LONGEST_GAP else 0.0
            if silence or not -_LONGEST_OVERLAP < gap < _LONGEST_GAP:
                expected = frame.time
            yield lead + silence, frame
            expected += frame.samples / frame.sample_rate
            lead = 0.0


def _by_bytes(packets: _Packets) -> Iterator[tuple[float, Any]]:
    """A bare MP3 or AAC stream has no timestamps. Its damaged bytes are taken to have held frames of the usual size,
    which is exact if its bit rate is constant. The tags between two joined files held none."""
    count = 0
    size = 0
    reached = None
    for packet, frames in packets:
        data = bytes(packet)
        if data and not (frames and data[0] == 0xFF):
            reached = None if _TAG.search(data) else reached
            continue
        lost = round((packet.pos - reached) * count / size) if data and reached else 0
        for frame in frames:
            yield max(lost, 0) * frame.samples / frame.sample_rate, frame
            lost = 0
        count += 1
        size += len(data)
        reached = packet.pos + len(data) if data and packet.pos is not None else None
