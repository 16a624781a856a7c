"""Data directories: wav.scp, text, utt2spk, spk2utt and spk2gender, and our own phones and spk2region."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

from featlex.errors import FeatlexError, some
from featlex.files.writing import remove
from featlex.formats.kaldi.tables import read_table, read_transcripts, write_table

PHONES = "phones"
SEXES = "spk2gender"
REGIONS = "spk2region"
MAX_TOKENS = 200_000
"""The most tokens in one utterance: four hours of phones."""


@dataclass(frozen=True)
class Utterance:
    id: str
    speaker: str
    audio: Path | str
    """A string is wav.scp's own text."""
    words: tuple[str, ...]
    phones: tuple[str, ...] = ()
    sex: str | None = None
    region: str | None = None
    span: tuple[float, float | None, int | None] | None = None
    """The utterance's start and end in that audio, and its channel."""


def is_data_directory(path: Path) -> bool:
    return any((path / name).is_file() for name in ("wav.scp", "feats.scp", "text", "utt2spk", PHONES))


def write_data(folder: Path, utterances: Sequence[Utterance]) -> None:
    spoken = defaultdict(list)
    for utterance in sorted(utterances, key=lambda utterance: utterance.id.encode()):
        spoken[utterance.speaker].append(utterance.id)
    _write_audio(folder, utterances)
    write_table(folder / "text", {utterance.id: " ".join(utterance.words) for utterance in utterances})
    write_table(folder / "utt2spk", {utterance.id: utterance.speaker for utterance in utterances})
    write_table(folder / "spk2utt", {speaker: " ".join(ids) for speaker, ids in spoken.items()})
    write_table(folder / PHONES, {utterance.id: " ".join(utterance.phones) for utterance in utterances})
    if sexes := {utterance.speaker: utterance.sex for utterance in utterances if utterance.sex}:
        write_table(folder / SEXES, sexes)
    if regions := {utterance.speaker: utterance.region for utterance in utterances if utterance.region}:
        write_table(folder / REGIONS, regions)


def _write_audio(folder: Path, utterances: Sequence[Utterance]) -> None:
    audio = {each.id: str(each.audio.absolute() if isinstance(each.audio, Path) else each.audio) for each in utterances}
    if not any(each.span for each in utterances):
        write_table(folder / "wav.scp", audio)
        remove(folder / "segments")
        return
    names = {value: key for key, value in reversed(audio.items())}
    write_table(folder / "wav.scp", {f"{name}-audio": value for value, name in names.items()})
    segments = {}
    for each in utterances:
        start, end, channel = each.span or (0, None, None)
        segments[each.id] = f"{names[audio[each.id]]}-audio {start} {end or -1} {'' if channel is None else channel}"
    write_table(folder / "segments", segments)


def read_speakers(folder: Path, utterances: Collection[str]) -> dict[str, str]:
    """Without utt2spk, each utterance is its own speaker."""
    if not (path := folder / "utt2spk").exists():
        return {key: key for key in utterances}
    _require(utterances, rows := read_table(path), path)
    for row in rows.values():
        if len(row.value.split()) != 1:
            raise FeatlexError("expected an utterance and one speaker", path, row.line)
    return {key: rows[key].value for key in utterances}


def transcript_file(folder: Path, phones: bool) -> Path:
    if phones and not (folder / PHONES).exists():
        raise FeatlexError("does not exist: it should hold lines of `utterance phone...`", folder / PHONES)
    return folder / (PHONES if phones else "text")


def read_words(folder: Path, utterances: Collection[str], *, phones: bool = False) -> dict[str, list[str]]:
    """The transcript of each of `utterances`."""
    transcripts = read_transcripts(path := transcript_file(folder, phones))
    _require(utterances, transcripts, path)
    if long := [key for key in utterances if len(transcripts[key]) > MAX_TOKENS]:
        raise FeatlexError(f"{long[0]!r} has over {MAX_TOKENS} tokens: divide it", path, read_table(path)[long[0]].line)
    return {key: transcripts[key] for key in utterances}


def _require(wanted: Collection[str], found: Collection[str], path: Path) -> None:
    if missing := [key for key in wanted if key not in found]:
        raise FeatlexError(f"has no line for {some(missing)}", path)
