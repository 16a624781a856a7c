"""Recordings that have TextGrids: beside them, in a folder of the same layout, or as a folder's summary lists them."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from featlex.audio.recordings import Recording
from featlex.corpus.names import name_fault
from featlex.corpus.sources import Reading, audio_among, files_by_name, read_sources
from featlex.errors import FeatlexError
from featlex.files.inputs import note_input
from featlex.formats.summaries import SUMMARY_FILE, read_listed
from featlex.formats.textgrid import SUFFIX


class Annotated(NamedTuple):
    recording: Recording
    textgrid: Path
    channels: Mapping[str, int] = {}
    """The channels, from 0, that its speakers were aligned on."""


def find_annotated(source: Path, textgrids: Path | None, *, commands: bool) -> tuple[list[Annotated], dict[str, str]]:
    """The recordings that have a TextGrid, and what is wrong with each of the others."""
    files = files_by_name(source) if source.is_dir() else {}
    if not textgrids and (source / SUMMARY_FILE).is_file() and not any(map(audio_among, files.values())):
        return _listed(source / SUMMARY_FILE)
    if source.suffix.lower() == SUFFIX.lower():
        raise FeatlexError("is a TextGrid: name its recording, or the folder of both", source)
    sources = read_sources(source, reading=Reading(suffixes=(), needed=False, commands=commands))
    files = files_by_name(textgrids) if textgrids else files
    found = []
    failures = dict(sources.failures)
    for each in sources.recordings:
        beside = files.get(Path(each.id), []) if files or not each.file else list(each.file.parent.iterdir())
        own = (path for path in beside if files or (each.file and path.stem == each.file.stem))
        path = next((path for path in own if path.suffix.lower() == SUFFIX.lower()), None)
        if fault := name_fault(each):
            failures[each.id] = fault
        elif path:
            note_input(path)
            found.append(Annotated(each, path))
        else:
            remedy = f" in {textgrids}" if textgrids else " beside it: name their folder as --textgrids, or align it"
            failures[each.id] = f"{each.place}: has no TextGrid{remedy}"
    return found, failures


def _listed(summary: Path) -> tuple[list[Annotated], dict[str, str]]:
    found = []
    failures = {}
    for name, speaker, audio, textgrid, channels in read_listed(summary):
        if audio and audio.is_file():
            note_input(audio)
            note_input(textgrid)
            found.append(Annotated(Recording(name, speaker, audio, str(audio)), textgrid, channels))
        else:
            cause = f"the audio of {name!r} is not at {audio}" if audio else f"{name!r} has no audio file"
            failures[name] = f"{summary}: {cause}: name the recordings, and this folder as --textgrids"
    if not found and not failures:
        raise FeatlexError("lists no TextGrid", summary)
    return found, failures
