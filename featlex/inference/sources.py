"""The recordings that some files and folders hold, each with a name of its own."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from featlex.audio.recordings import Recording, listed_recordings
from featlex.corpus.sources import audio_among, files_by_name, no_recordings
from featlex.inference.failures import Failure


def find_recordings(paths: Sequence[Path], *, one_speaker: bool, commands: bool) -> list[Recording | Failure]:
    """A file is named by its stem, and one in a folder by its path from there. Where names clash, they are whole paths.

    A data directory says who speaks. Elsewhere each file has its own speaker, unless all of a folder is `one_speaker`.
    """
    found = [each for path in dict.fromkeys(paths) for each in _recordings(path, one_speaker, commands)]
    uses = Counter(each.id for each in found if isinstance(each, Recording))
    named: dict[str, Recording | Failure] = {}
    for each in found:
        if isinstance(each, Recording) and uses[each.id] > 1:
            each = replace(each, id=each.place)
        named.setdefault(each.id if isinstance(each, Recording) else each.cause, each)
    return list(named.values())


def _recordings(path: Path, one_speaker: bool, commands: bool) -> Iterator[Recording | Failure]:
    def recording(name: str, file: Path) -> Recording:
        return Recording(name, str(file.parent if one_speaker else file), file, str(file))

    if not path.is_dir():
        yield recording(path.stem, path)
    elif (path / "wav.scp").exists():
        listed, faults = listed_recordings(path, commands=commands)
        yield from (replace(each, speaker=str(path / each.speaker)) for each in listed)
        yield from (Failure(name, cause) for name, cause in faults.items())
    else:
        files = {stem.as_posix(): file for stem, copies in files_by_name(path).items() if (file := audio_among(copies))}
        if not files:
            yield Failure(str(path), str(no_recordings(path)))
        yield from (recording(name, file) for name, file in files.items())
