"""How a prepared set is to be scored, and the name that must go with its figures."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from featlex.errors import FeatlexError
from featlex.formats.records import PROTOCOL, read_record
from featlex.formats.timit import FOLDINGS
from featlex.scoring.alignment import RULES, Rules
from featlex.scoring.foldings import Folding, make_folding


@dataclass(frozen=True)
class Protocol:
    name: str = ""
    note: str = ""
    phone_folding: str = ""
    counts: str = "hresults"

    @classmethod
    def of(cls, data: Path) -> Protocol:
        """The protocol of a data directory, which need not have one."""
        if not (data / PROTOCOL.file).is_file():
            return cls()
        record = read_record(data, PROTOCOL)
        if record["counts"] not in RULES or record["phone_folding"] not in ("", *FOLDINGS):
            raise FeatlexError("names a folding or a way of counting that featlex lacks", data / PROTOCOL.file)
        return cls(record["name"], record["note"], record["phone_folding"], record["counts"])

    @property
    def rules(self) -> Rules:
        return RULES[self.counts]

    def foldings(self, *, phones: bool) -> list[str]:
        return [self.phone_folding] if phones and self.phone_folding else []

    def folding(self, *, phones: bool) -> Folding:
        return make_folding(self.foldings(phones=phones), normalisations=["case"])
