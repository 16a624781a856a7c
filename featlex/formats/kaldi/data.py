"""Data directories: wav.scp, text, utt2spk, spk2utt and spk2gender, and our own phones and spk2region."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

from featlex.errors import FeatlexError, some
from featlex.formats.kaldi.tables import read_table, read_transcripts, write_table

PHONES, SEXES, REGIONS = "phones", "spk2gender", "spk2region"


@dataclass(frozen=True)
class Recording:
    id: str
    speaker: str
    audio: Path


@dataclass(frozen=True)
class Utterance(Recording):
    words: tuple[str, ...]
    phones: tuple[str, ...] = ()
    sex: str | None = None
    region: str | None = None


def write_data(folder: Path, utterances: Sequence[Utterance]) -> None:
    spoken = defaultdict(list)
    for utterance in sorted(utterances, key=lambda utterance: utterance.id.encode()):
        spoken[utterance.speaker].append(utterance.id)
    write_table(folder / "wav.scp", {utterance.id: str(utterance.audio.absolute()) for utterance in utterances})
    write_table(folder / "text", {utterance.id: " ".join(utterance.words) for utterance in utterances})
    write_table(folder / "utt2spk", {utterance.id: utterance.speaker for utterance in utterances})
    write_table(folder / "spk2utt", {speaker: " ".join(ids) for speaker, ids in spoken.items()})
    write_table(folder / PHONES, {utterance.id: " ".join(utterance.phones) for utterance in utterances})
    if sexes := {utterance.speaker: utterance.sex for utterance in utterances if utterance.sex}:
        write_table(folder / SEXES, sexes)
    if regions := {utterance.speaker: utterance.region for utterance in utterances if utterance.region}:
        write_table(folder / REGIONS, regions)


def read_recordings(folder: Path) -> list[Recording]:
    """What wav.scp lists. Without utt2spk, each recording is its own speaker."""
    scp, utt2spk = folder / "wav.scp", folder / "utt2spk"
    if (folder / "segments").exists():
        raise FeatlexError("is not supported: give wav.scp one audio file an utterance", folder / "segments")
    rows = read_table(scp)
    if not rows:
        raise FeatlexError("lists no recordings", scp)
    for key, row in rows.items():
        if row.value.endswith("|"):
            raise FeatlexError(f"{key!r} is a command, and featlex runs none: name the audio file", scp, row.line)
        if not Path(row.value).is_file():
            raise FeatlexError(f"the audio file of {key!r}, {row.value!r}, does not exist", scp, row.line)
    speakers = {key: key for key in rows}
    if utt2spk.exists():
        listed = read_table(utt2spk)
        _require(rows, listed, utt2spk)
        for key, row in listed.items():
            if len(row.value.split()) != 1:
                raise FeatlexError("expected an utterance and one speaker", utt2spk, row.line)
            speakers[key] = row.value
    return [Recording(key, speakers[key], Path(row.value)) for key, row in rows.items()]


def transcript_file(folder: Path, phones: bool) -> Path:
    if phones and not (folder / PHONES).exists():
        raise FeatlexError("does not exist: it should hold lines of `utterance phone...`", folder / PHONES)
    return folder / (PHONES if phones else "text")


def read_words(folder: Path, utterances: Collection[str], *, phones: bool = False) -> dict[str, list[str]]:
    """The transcript of each of `utterances`."""
    transcripts = read_transcripts(path := transcript_file(folder, phones))
    _require(utterances, transcripts, path)
    return {key: transcripts[key] for key in utterances}


def _require(wanted: Collection[str], found: Collection[str], path: Path) -> None:
    if missing := [key for key in wanted if key not in found]:
        raise FeatlexError(f"has no line for {some(missing)}", path)
