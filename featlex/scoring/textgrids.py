"""Sets of TextGrids, or of TIMIT's label files, paired by recording, speaker and tier, and scored by edge error."""

from __future__ import annotations

import logging
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path, PurePosixPath
from typing import Any

from featlex.annotation import Annotation, Tiers
from featlex.errors import FeatlexError, some, suggestion
from featlex.formats import timit
from featlex.formats.textgrid import Interval
from featlex.scoring.edges import Compared, compare, summary

log = logging.getLogger(__name__)

_TEXTGRID = ".textgrid"
_TIMIT_TIERS = {".wrd": "words", ".phn": "phones"}
_USUAL_TIERS = "words", "phones"
_PAUSES = "sil", "sp", "<sil>", "<eps>", "<p:>"

_Files = Mapping[str, Sequence[Path]]
"""Each recording's label files, by the recording's name."""


def holds_textgrids(path: Path) -> bool:
    return path.is_dir() and any(_below(path, [_TEXTGRID]))


def edge_records(
    ref: Path, hyps: Sequence[Path], tiers: Sequence[str] = (), speakers: Sequence[str] = (), by_speaker: bool = False
) -> list[dict[str, Any]]:
    """A row for each of `hyps` and each tier. Only the recordings that all of them have are counted."""
    references = _label_files(ref, timit_first=True)
    partners = [_partners(references, ref, hyp) for hyp in hyps]
    names = [name for name in references if all(name in each for each in partners)]
    if not names:
        raise FeatlexError("has no recording that all the others have too", ref)
    kinds = [_kind(each) for each in tiers or _USUAL_TIERS]
    wanted = {name: _read(references[name]) for name in names}
    records = []
    for hyp, files in zip(hyps, partners, strict=True):
        for kind, own in _compared(wanted, files, kinds).items():
            if not own:
                if tiers:
                    raise FeatlexError(f"has no labels on a tier {kind!r}", ref)
                continue
            chosen = _chosen(own, speakers, ref)
            groups = dict(sorted(chosen.items())) if by_speaker else {}
            everything = [part for parts in chosen.values() for part in parts]
            for speaker, parts in [*groups.items(), ("all", everything)]:
                group = {"speaker": speaker} if by_speaker else {}
                records.append({"file": str(hyp), "tier": kind, **group, **summary(parts)})
    if not records:
        raise FeatlexError("has no labels on a tier 'words' or 'phones': name another with --tier", ref)
    return records


def _compared(
    wanted: Mapping[str, Mapping[str, Tiers]], files: _Files, kinds: Sequence[str]
) -> dict[str, dict[str, list[Compared]]]:
    """The comparisons by kind of tier, then by speaker. A speaker with no name is called after the folder."""
    compared: dict[str, dict[str, list[Compared]]] = {kind: defaultdict(list) for kind in kinds}
    for name, reference in wanted.items():
        hypothesis = _read(files[name])
        for kind in compared:
            ours = {speaker: own[kind] for speaker, own in reference.items() if own.get(kind)}
            theirs = {speaker: own[kind] for speaker, own in hypothesis.items() if kind in own}
            if ours and not theirs:
                raise FeatlexError(f"has no tier {kind!r}, which its reference has", files[name][0])
            if ours and not ours.keys() <= theirs.keys():
                ours = {next(iter(ours)) if len(ours) == 1 else "": _pooled(ours)}
                theirs = dict.fromkeys(ours, _pooled(theirs))
            for speaker, intervals in ours.items():
                part = compare(intervals, theirs[speaker], alike=kind == "words")
                compared[kind][speaker or PurePosixPath(name).parent.name or name].append(part)
    return compared


def _pooled(speakers: Mapping[str, Sequence[Interval]]) -> list[Interval]:
    return sorted(each for tier in speakers.values() for each in tier)


def _chosen(groups: Mapping[str, list[Compared]], speakers: Sequence[str], ref: Path) -> Mapping[str, list[Compared]]:
    for name in speakers:
        if name not in groups:
            raise FeatlexError(f"has no speaker {name!r}{suggestion(name, groups)}", ref)
    return {name: groups[name] for name in speakers} or groups


def _below(folder: Path, suffixes: Collection[str]) -> Iterator[Path]:
    for path in folder.rglob("*"):
        is_hidden = any(part.startswith(".") for part in path.relative_to(folder).parts)
        if path.suffix.lower() in suffixes and not is_hidden:
            yield path


def _label_files(path: Path, *, timit_first: bool = False) -> _Files:
    """A TIMIT sentence is named SPEAKER/SENTENCE in any layout, and another recording by its path in the folder."""
    if not path.is_dir():
        return {path.stem: [path]}
    found = sorted(_below(path, _TIMIT_TIERS)) if timit_first else []
    files = defaultdict(list)
    for file in found or sorted(_below(path, [_TEXTGRID])):
        sentence = timit.utterance_id(file.absolute().with_suffix("").as_posix())
        name = sentence.replace("_", "/") if sentence else file.relative_to(path).with_suffix("").as_posix()
        files[name].append(file)
    if not files:
        raise FeatlexError("has no TextGrids", path)
    return files


def _partners(references: _Files, ref: Path, hyp: Path) -> _Files:
    """The files of `hyp` under their references' names. Folders may differ where a file's own name is unique."""
    files = _label_files(hyp)
    if not ref.is_dir() and not hyp.is_dir():
        return {ref.stem: [hyp]}
    ours = _by_unique_stem(references)
    theirs = _by_unique_stem(files)
    partners = {name: files[theirs[stem]] for stem, name in ours.items() if stem in theirs}
    partners |= {name: files[name] for name in references if name in files}
    if not partners:
        raise FeatlexError(f"has no TextGrid that is named like one of {ref}: {some(references, 3)}", hyp)
    if missing := [name for name in references if name not in partners]:
        log.warning("%s has no TextGrid for these, which are left out: %s", hyp, some(missing, 3))
    return partners


def _by_unique_stem(names: Collection[str]) -> dict[str, str]:
    stems = {name: PurePosixPath(name).name.casefold() for name in names}
    uses = Counter(stems.values())
    return {stem: name for name, stem in stems.items() if uses[stem] == 1}


def _read(files: Sequence[Path]) -> Mapping[str, Tiers]:
    """One recording's tiers, by speaker, without pauses."""
    speakers: dict[str, dict[str, Sequence[Interval]]] = defaultdict(dict)
    for path in files:
        found: Mapping[str, Tiers]
        if kind := _TIMIT_TIERS.get(path.suffix.lower()):
            labels = timit.read_labels(path)
            found = {"": {kind: timit.spoken_phones(labels) if kind == "phones" else labels}}
        else:
            found = Annotation.read(path).speakers
        for speaker, tiers in found.items():
            speakers[speaker] |= {_kind(name): _plain(own, _kind(name)) for name, own in tiers.items()}
    return speakers


def _kind(name: str) -> str:
    kind = name.casefold()
    return f"{kind}s" if f"{kind}s" in _USUAL_TIERS else kind


def _plain(intervals: Sequence[Interval], kind: str) -> list[Interval]:
    """The intervals that are no pauses, with no capitals, and with no stress digits on phones."""
    labels = (each.label.casefold().rstrip("012" if kind == "phones" else "") for each in intervals)
    return [each._replace(label=label) for each, label in zip(intervals, labels, strict=True) if label not in _PAUSES]
