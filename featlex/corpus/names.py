"""Recordings whose names no table can hold, and no output can have."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import PurePosixPath

from featlex.audio.recordings import Recording
from featlex.corpus.sources import Sources
from featlex.files.placing import LONGEST_NAME


def name_fault(recording: Recording, suffix: str = "") -> str | None:
    """Why nothing can be written about a recording, if that is so. `suffix` is the longest that its outputs have."""
    if any("\ud800" <= letter <= "\udfff" for letter in recording.id):
        return f"{recording.place}: its name is not UTF-8: rename it"
    if suffix and len(os.fsencode(PurePosixPath(recording.id).name + suffix)) > LONGEST_NAME:
        return f"{recording.place}: its name is too long to have {suffix} added: shorten it"
    return None


def listing_fault(recording: Recording) -> str | None:
    """Why wav.scp cannot list a recording, if that is so."""
    path = str(recording.file.absolute()) if recording.file else ""
    if any(letter < " " or "\ud800" <= letter <= "\udfff" for letter in path.replace("\t", " ")):
        return f"{recording.place}: its path is not UTF-8, or has a control character, so wav.scp cannot list it"
    return name_fault(recording)


def without(sources: Sources, faults: dict[str, str | None]) -> Sources:
    """The sources, with each recording that has a fault among the failures."""
    failures = {name: fault for name, fault in faults.items() if fault}
    return replace(
        sources,
        recordings=[each for each in sources.recordings if each.id not in failures],
        documents={name: document for name, document in sources.documents.items() if name not in failures},
        failures=sources.failures | failures,
    )


def listable(sources: Sources) -> Sources:
    """The sources, less the recordings that a data directory cannot list."""
    return without(sources, {each.id: listing_fault(each) for each in sources.recordings})
