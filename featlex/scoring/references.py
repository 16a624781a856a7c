"""What hypotheses are scored against: a file, a data directory or a TIMIT folder, with what it says of speakers."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from featlex.errors import FeatlexError, some
from featlex.files.names import file_stem
from featlex.formats import timit
from featlex.formats.kaldi.data import PHONES, REGIONS, SEXES, transcript_file
from featlex.formats.kaldi.tables import read_table
from featlex.formats.listings import audio_stem
from featlex.formats.nist import Item, with_notation
from featlex.formats.transcripts import NOTATED, Transcript, TranscriptFile
from featlex.scoring.protocols import Protocol
from featlex.scoring.significance import FEWEST_SPEAKERS

GROUPINGS = ("region", "speaker", "sex")


@dataclass(frozen=True)
class Reference:
    path: Path
    transcripts: Mapping[str, Sequence[Item]]
    phones: bool
    folder: Path | None = None
    """Where Kaldi's tables of speakers may be."""
    regions: Mapping[str, str] = field(default_factory=dict)
    """Each speaker's dialect region, in a TIMIT folder."""
    protocol: Protocol = field(default_factory=Protocol)
    speakers: Mapping[str, str] = field(default_factory=dict)
    """The speakers that the utterances' own file gives."""
    audio: Mapping[str, str] = field(default_factory=dict)
    """Likewise their audio files, for which hypotheses may be named."""
    notated: bool = False
    """Whether it is in one of sclite's formats."""

    @classmethod
    def of(cls, file: Path, rows: Mapping[str, Transcript], kind: str, phones: bool) -> Reference:
        notated = kind in NOTATED
        transcripts = {
            key: with_notation(row.tokens, file, row.line) if notated else row.tokens for key, row in rows.items()
        }
        if not any(transcripts.values()):
            raise FeatlexError("has no words to score against", file)
        protocol = Protocol.of(file.parent) if file.name in ("text", PHONES) else Protocol()
        speakers = {key: row.speaker for key, row in rows.items() if row.speaker}
        audio = {key: row.audio for key, row in rows.items() if row.audio}
        return cls(
            file, transcripts, phones or file.name == PHONES, file.parent, {}, protocol, speakers, audio, notated
        )

    def key(self, name: str) -> str:
        """The reference's own name for an utterance, which may be written in other ways."""
        if name in self.transcripts:
            return name
        return next(filter(None, map(self._keys.get, _spellings(name))), name)

    @cached_property
    def _keys(self) -> dict[str, str | None]:
        """None for a spelling that fits several."""
        keys: dict[str, str | None] = {}
        for key in self.transcripts:
            for spelling in [*_spellings(key), *_spellings(self.audio.get(key, ""))]:
                keys[spelling] = key if keys.get(spelling, key) == key else None
        return keys

    @cached_property
    def speaker_count(self) -> int:
        speakers = self.groups("speaker")
        return len({speakers[key] for key in self.transcripts})

    @property
    def unit(self) -> str:
        """What intervals resample by default: speakers, if there are enough and they are not just the utterances."""
        return "speaker" if FEWEST_SPEAKERS <= self.speaker_count < len(self.transcripts) else "utterance"

    def groups(self, by: str) -> dict[str, str]:
        """Each utterance's group. Without utt2spk, its speaker is its name up to the first `-` or `_`."""
        speakers = {key: re.split("[-_]", key)[0] for key in self.transcripts} | dict(self.speakers)
        speakers |= self._table("utt2spk")
        if by == "speaker":
            return speakers
        sexes = {each: each[0].lower() for each in speakers.values() if timit.SPEAKER.fullmatch(each.lower())}
        file = REGIONS if by == "region" else SEXES
        known = dict(self.regions if by == "region" else sexes) | self._table(file)
        if unknown := sorted({speakers[key] for key in self.transcripts} - set(known)):
            cause = (
                f"does not give the {by} of {some(unknown, 3)}: that takes a TIMIT folder, or a {file} table beside it"
            )
            raise FeatlexError(cause, self.path)
        return {key: known[speakers[key]] for key in self.transcripts}

    def _table(self, name: str) -> dict[str, str]:
        if self.folder is None or not (self.folder / name).is_file():
            return {}
        return {key: row.value for key, row in read_table(self.folder / name).items()}


def _spellings(name: str) -> list[str]:
    """A name as an MLF has it, as TIMIT has it, without an audio file's folder and suffix, and in lower case."""
    forms = [name, file_stem(name), timit.utterance_id(name), audio_stem(name), name.casefold()]
    return [form for form in forms if form]


def read_reference(folder: Path, *, phones: bool = False, subset: str | None = None) -> Reference:
    """The reference of a data directory or TIMIT. `phones` picks the transcripts, and `subset` TIMIT's sentences."""
    if not (folder / "text").is_file() and not (folder / PHONES).is_file():
        return _timit(folder, phones, subset)
    if subset:
        raise FeatlexError("is not a TIMIT folder, which --set needs", folder)
    file = transcript_file(folder, phones)
    return Reference.of(file, TranscriptFile.read(file).transcripts("text"), "text", phones)


def _timit(root: Path, phones: bool, subset: str | None) -> Reference:
    sentences = timit.read_tree(root).sentences
    if not sentences:
        raise FeatlexError("is neither a data directory, with a file `text`, nor TIMIT, with DR1/SPEAKER folders", root)
    subset = subset or ("test" if any(each.part == "test" for each in sentences) else "all")
    if not (chosen := [each for each in sentences if timit.SUBSETS[subset](each)]):
        raise FeatlexError(f"has no sentence of the {subset} set", root)
    transcripts = {each.id: each.phones() if phones else each.words() for each in chosen}
    if not any(transcripts.values()):
        raise FeatlexError("has no words to score against", root)
    return Reference(root, transcripts, phones, regions={each.speaker: each.region for each in chosen})
