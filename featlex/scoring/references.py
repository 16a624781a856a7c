"""What hypotheses are scored against: a file, a data directory or a TIMIT folder, with what it says of speakers."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from featlex.errors import FeatlexError, some
from featlex.formats import timit
from featlex.formats.kaldi.data import PHONES, REGIONS, SEXES, transcript_file
from featlex.formats.kaldi.tables import read_table
from featlex.formats.transcripts import read_any
from featlex.scoring.protocols import Protocol

GROUPINGS = ("region", "speaker", "sex")


@dataclass(frozen=True)
class Reference:
    path: Path
    transcripts: Mapping[str, list[str]]
    phones: bool
    folder: Path | None = None
    """Where Kaldi's tables of speakers may be."""
    regions: Mapping[str, str] = field(default_factory=dict)
    """By speaker, in a TIMIT folder."""
    protocol: Protocol = field(default_factory=Protocol)

    def key(self, name: str) -> str:
        """The reference's own name for an utterance, since TIMIT's are written in many ways."""
        return name if name in self.transcripts else self._timit_keys.get(timit.utterance_id(name), name)

    @cached_property
    def _timit_keys(self) -> dict[str | None, str]:
        return {plain: key for key in self.transcripts if (plain := timit.utterance_id(key))}

    def groups(self, by: str) -> dict[str, str]:
        """Each utterance's group. Without utt2spk, its speaker is its name up to the first `-` or `_`."""
        speakers = {key: re.split("[-_]", key)[0] for key in self.transcripts} | self._table("utt2spk")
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


def read_reference(
    path: Path, *, phones: bool = False, subset: str | None = None, kind: str | None = None
) -> Reference:
    """`phones` chooses among a folder's transcripts, and `subset` among TIMIT's sentences."""
    if path.is_dir() and not (path / "text").is_file() and not (path / PHONES).is_file():
        reference = _timit(path, phones, subset)
    elif subset:
        raise FeatlexError("is not a TIMIT folder, which --set needs", path)
    else:
        file = transcript_file(path, phones) if path.is_dir() else path
        transcripts = {key: each.tokens for key, each in read_any(file, "text" if path.is_dir() else kind).items()}
        protocol = Protocol.of(file.parent) if file.name in ("text", PHONES) else Protocol()
        reference = Reference(file, transcripts, phones or file.name == PHONES, file.parent, protocol=protocol)
    if not any(reference.transcripts.values()):
        raise FeatlexError("has no words to score against", reference.path)
    return reference


def _timit(root: Path, phones: bool, subset: str | None) -> Reference:
    sentences = timit.read_tree(root).sentences
    if not sentences:
        raise FeatlexError("is neither a data directory, with a file `text`, nor TIMIT, with DR1/SPEAKER folders", root)
    subset = subset or ("test" if any(each.part == "test" for each in sentences) else "all")
    if not (chosen := [each for each in sentences if timit.SUBSETS[subset](each)]):
        raise FeatlexError(f"has no sentence of the {subset} set", root)
    transcripts = {each.id: each.phones() if phones else each.words() for each in chosen}
    return Reference(root, transcripts, phones, regions={each.speaker: each.region for each in chosen})
