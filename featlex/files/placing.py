"""Moving a run's finished drafts into place, and deciding what becomes of the files that were there."""

from __future__ import annotations

import logging
import os
from collections.abc import Collection
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from featlex.errors import FeatlexError, some
from featlex.files.drafts import Draft, draft_name, move_all, writing
from featlex.files.fingerprints import file_digest
from featlex.files.inputs import is_input
from featlex.files.ledger import LEDGER, Entry, Ledger, Standing

log = logging.getLogger(__name__)

LONGEST_NAME = 255
"""The most bytes in a file's name, on the usual file systems."""

_MOST_WARNINGS = 10
_CAUSES = {
    Standing.EDITED: "is not as featlex left it",
    Standing.FOREIGN: "is not known to be featlex's",
}


@dataclass(frozen=True)
class Policy:
    overwrite: bool = False
    """Whether a file is replaced even if it is a user's."""
    edits_stay: bool = False
    """Whether a user's file must stay in its place. A run with other contents for that place is then refused."""
    consulted: Collection[str] = ()
    """Patterns for the names of the outputs that the command reads only to learn what an earlier run did."""
    supersedes: Collection[str] = ()
    """The other commands whose unedited files are replaced, like the command's own."""


class Placing:
    """All the old files move away before any new one arrives, so even a kill leaves no mixture of two runs."""

    def __init__(self, policy: Policy | None) -> None:
        self._policy = policy or Policy(overwrite=True)
        self._ledgers: list[Ledger] = []
        self._leaving: dict[Path, Path] = {}
        self._arriving: list[tuple[Path, Path]] = []
        self._replaced: set[Path] = set()
        self._taken: set[Path] = set()
        self._stamps: list[Path] = []
        self._warnings: list[str] = []
        self._stale: dict[Path, list[str]] = {}
        self._others: list[str] = []
        self._superseded: set[tuple[Ledger, str]] = set()
        self._earlier: dict[Ledger, dict[str, Entry]] = {}

    def open_ledger(self, folder: Path, command: str) -> Ledger:
        ledger = Ledger(folder)
        if stamp := ledger.adopt_stamp(command):
            self._stamps.append(stamp)
        ledger.inputs.pop(command, None)
        self._ledgers.append(ledger)
        self._earlier[ledger] = dict(ledger.files)
        return ledger

    def place(self, draft: Draft, ledger: Ledger | None, name: str, entry: Entry) -> None:
        if draft.is_in_place:
            if ledger:
                ledger.files[name] = entry
            return
        found = file_digest(draft.target) if ledger else None
        if ledger is None:
            self._replace(draft.target)
        elif found and found != draft.digest:
            if self._edit_stays(draft, ledger, name, found):
                self._warnings.append(f"{draft.path} has been edited, and stays as it is")
                return
            self._displace(draft, ledger, name, found, entry.command)
        if not (found == draft.digest and is_input(draft.target)):
            self._arriving.append((draft.file, draft.target))
        if ledger:
            ledger.files[name] = entry

    def _edit_stays(self, draft: Draft, ledger: Ledger, name: str, found: str) -> bool:
        """An edit stays where the run has only written again what the user had edited."""
        is_edited = ledger.standing(name, found) is Standing.EDITED
        return self._policy.edits_stay and is_edited and ledger.standing(name, draft.digest) is Standing.UNEDITED

    def _displace(self, draft: Draft, ledger: Ledger, name: str, found: str, command: str) -> None:
        standing = ledger.standing(name, found)
        writer = ledger.files[name].command if name in ledger.files else command
        if writer != command:
            ledger.inputs.pop(writer, None)
            self._superseded.add((ledger, writer))
        is_own = standing is Standing.UNEDITED and writer in (command, *self._policy.supersedes)
        if is_own or self._policy.overwrite:
            self._replace(draft.target)
        elif standing in _CAUSES:
            self._keep(draft.path, draft.target, standing)
        else:
            self._set_aside(draft.target, "old")
            self._others.append(str(draft.path))

    def retire(self, path: Path, ledger: Ledger | None, name: str) -> None:
        """Move aside a file that would pass for one of this run's."""
        found = file_digest(path)
        standing = ledger.standing(name, found) if ledger and found else None
        if ledger:
            ledger.files.pop(name, None)
        if not found or path in self._leaving:
            return
        if standing is None:
            self._replace(path)
        elif standing in _CAUSES:
            self._keep(path, path, standing)
        else:
            self._set_aside(path, "old")
            self._stale.setdefault(path.parents[name.count("/")], []).append(name)

    def _keep(self, path: Path, file: Path, standing: Standing) -> None:
        if self._policy.edits_stay:
            advice = "move it aside, or write to another folder"
            raise FeatlexError(f"{_CAUSES[standing]}, and this run would not keep it as it is: {advice}", path)
        copy = self._set_aside(file, "edited")
        self._warnings.append(f"{path} {_CAUSES[standing]}, so it is kept as {_beside(path, copy)}")

    def _replace(self, file: Path) -> None:
        """The file waits under a draft's name, so that it can come back if a later move fails."""
        if file.exists():
            self._leaving[file] = file.with_name(draft_name(file))
            self._replaced.add(file)

    def _set_aside(self, file: Path, suffix: str) -> Path:
        stem = file.name
        while len(os.fsencode(stem)) > LONGEST_NAME - len(".edited9999"):
            stem = stem[:-1]
        copies = (file.with_name(f"{stem}.{suffix}{number if number > 1 else ''}") for number in count(1))
        copy = next(each for each in copies if not os.path.lexists(each) and each not in self._taken)
        self._leaving[file] = copy
        self._taken.add(copy)
        return copy

    def carry_out(self) -> None:
        if len(self._arriving) == 1 and self._leaving.keys() == self._replaced == {self._arriving[0][1]}:
            # One file takes another's place in a single step, and is never missing.
            self._leaving.clear()
            self._replaced.clear()
        with ExitStack() as stack:
            # Both ledgers are written first, so that a full disk stops the run before anything has moved.
            during = [_drafted(self._meanwhile(ledger), stack) for ledger in self._ledgers]
            after = [_drafted(ledger, stack) for ledger in self._ledgers]
            move_all([*during, *reversed(self._leaving.items()), *self._arriving, *after])
        for litter in [*(self._leaving[file] for file in self._replaced), *self._stamps]:
            with suppress(OSError):
                litter.unlink()
        self._report()

    def _meanwhile(self, ledger: Ledger) -> Ledger:
        """The ledger that a kill would leave: it knows both the old files and the new, and no run as finished."""
        both = Ledger(ledger.folder)
        both.files = dict(self._earlier[ledger])
        for name, entry in ledger.files.items():
            digests = dict.fromkeys([*both.files.get(name, entry).digests.split(), *entry.digests.split()])
            both.files[name] = entry._replace(digests=" ".join(digests))
        both.inputs = {command: each for command, each in both.inputs.items() if ledger.inputs.get(command) == each}
        return both

    def _report(self) -> None:
        for warning in self._warnings[:_MOST_WARNINGS]:
            log.warning("%s", warning)
        if len(self._warnings) > _MOST_WARNINGS:
            log.warning("%d more files are kept in the same way", len(self._warnings) - _MOST_WARNINGS)
        if self._others:
            log.warning("from another command or release, so kept with .old added: %s", some(self._others))
        for folder, names in self._stale.items():
            log.warning("%s: out of date, so now ending in .old: %s", folder, some(names))
        for ledger, command in self._superseded:
            if command and (left := [name for name in ledger.of(command) if (ledger.folder / name).exists()]):
                log.warning("%s also has files of an earlier '%s': %s", ledger.folder, command, some(left))

    @staticmethod
    def save(ledger: Ledger) -> None:
        with ExitStack() as stack:
            move_all([_drafted(ledger, stack)])


def _beside(path: Path, copy: Path) -> str:
    """The copy's name, or its whole path if a link has put it elsewhere."""
    return str(copy) if path.is_symlink() else copy.name


def _drafted(ledger: Ledger, stack: ExitStack) -> tuple[Path, Path]:
    """The move that puts a ledger in its place."""
    path = ledger.folder / LEDGER
    draft = Draft.beside(path)
    stack.callback(draft.discard)
    with writing(path), draft.stream() as stream:
        stream.write(ledger.text())
    return draft.file, path
