"""All that one run writes. Nothing takes its place until all is written, and nothing of a user's is lost."""

from __future__ import annotations

import hashlib
import logging
import time
from collections.abc import Collection, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from fnmatch import fnmatch
from pathlib import Path
from typing import BinaryIO

from featlex.errors import FeatlexError
from featlex.files.drafts import Draft, clear_drafts, draft_name, make_folders, open_stream, real, remove_empty, writing
from featlex.files.fingerprints import file_digest, fingerprint
from featlex.files.inputs import is_input
from featlex.files.ledger import LEDGER, Entry, Ledger
from featlex.files.locks import ledger_locked
from featlex.files.placing import Placing, Policy

log = logging.getLogger(__name__)


@dataclass
class Transaction:
    """A run. Its files below `folder` are recorded there as `command`'s. Any other is recorded beside itself."""

    folder: Path | None = None
    command: str = ""
    policy: Policy | None = field(default_factory=Policy)
    """With None, files are replaced without a look at them, and not recorded."""
    staging: Path | None = None
    """A scratch folder for the drafts, if the run holds the lock of `folder`."""
    owner: str = ""
    """What the files that are written next are about, such as a recording."""
    spared: set[str] = field(default_factory=set)
    """The owners whose earlier files are still valid. The command's other earlier files are out of date."""
    checkpoints: Sequence[Path] = ()
    """The files from which a killed run would resume. They are removed once the results are in place."""

    def __post_init__(self) -> None:
        self._began = time.time()
        self._drafts: dict[Path, tuple[Draft, str]] = {}
        self._removed: list[Path] = []
        self._made: list[Path] = []
        self._inputs: str | None = None
        self._sources: dict[Path, str] = {}
        self._is_done = False

    def is_current(self, inputs: Sequence[object]) -> bool:
        """Whether the command's files are still there from a run with these inputs. If so, this run writes nothing."""
        ledger = self.ledger()
        self._inputs = fingerprint(inputs)
        is_whole = all((ledger.folder / name).exists() for name in ledger.of(self.command))
        if ledger.inputs.get(self.command) == self._inputs and is_whole:
            log.info("%s: %s is up to date", self.folder, self.command)
            self.leave_as_it_is()
        return self._is_done

    def leave_as_it_is(self) -> None:
        """The earlier run's files are the result, and nothing that this one has written is wanted."""
        self._is_done = True

    def stands_on(self, *paths: Path) -> None:
        """Record that the results are out of date once one of these files changes."""
        self._sources |= {path: digest for path in paths if (digest := file_digest(path))}

    def ledger(self) -> Ledger:
        assert self.folder
        return Ledger(self.folder)

    def spare_unchanged(self, failed: Collection[str]) -> set[str]:
        """Call this last, if the command may be run on a few recordings at a time. An earlier file then stays, unless
        its owner has `failed` or has a file that differs now. Files without an owner stay only if that is so of all.

        Returns the owners that this run had nothing to do with.
        """
        changed = {owner for draft, owner in self._drafts.values() if draft.digest != file_digest(draft.target)}
        changed.update(failed)
        if changed:
            changed.add("")
        self.spared = self.ledger().owners(self.command) - changed
        return self.spared - {owner for _, owner in self._drafts.values()} - {""}

    def refuse_input(self, path: Path) -> None:
        if path.is_file() and self._is_input(path):
            raise FeatlexError("is an input of this command, which would replace it: write somewhere else", path)

    def _is_input(self, path: Path) -> bool:
        if self.policy is None:
            return False
        return is_input(path) and not any(fnmatch(path.name, pattern) for pattern in self.policy.consulted)

    @contextmanager
    def stream(self, path: Path) -> Iterator[BinaryIO]:
        """A pipe or a device is written at once. An input may be written only with the contents that it has."""
        with writing(path):
            if direct := open_stream(path):
                with direct:
                    yield direct
                return
            target = real(path)
            draft = Draft(path, target, self._draft_folder(target) / draft_name(target))
            self._forget(target)
            self._drafts[target] = draft, self.owner
            with draft.stream() as stream:
                yield stream
            if self._is_input(path) and draft.digest != file_digest(path):
                self.refuse_input(path)

    def write(self, path: Path, content: bytes) -> None:
        """As `stream`, but a file that has these very contents is left alone, which is far quicker."""
        digest = hashlib.sha256(content).hexdigest()
        with writing(path):
            is_there = file_digest(path) == digest
        if is_there:
            target = real(path)
            self._forget(target)
            self._drafts[target] = Draft(path, target, target.with_name(draft_name(target)), digest, True), self.owner
            return
        with self.stream(path) as stream:
            stream.write(content)

    def remove(self, path: Path) -> None:
        self._forget(real(path))
        self.refuse_input(path)
        self._removed.append(path)

    def _forget(self, target: Path) -> None:
        if earlier := self._drafts.pop(target, None):
            earlier[0].discard()

    def _draft_folder(self, target: Path) -> Path:
        """A draft must be on the same file system as its place, which a link may have put elsewhere."""
        if self.staging and target.is_relative_to(self.staging.parent):
            nearest = next(filter(Path.exists, target.parents))
            if nearest.stat().st_dev == self.staging.stat().st_dev:
                return self.staging
        self._made += make_folders(target.parent)
        return target.parent

    def _entry_of(self, path: Path) -> tuple[Path, str, str]:
        """The folder whose ledger lists a file, the file's name there, and the command that it is listed under."""
        if self.folder:
            for file, folder in ((path, self.folder), (path.absolute(), self.folder.absolute())):
                if file.is_relative_to(folder) and ".." not in file.relative_to(folder).parts:
                    return real(folder), file.relative_to(folder).as_posix(), self.command
        target = real(path)
        return target.parent, target.name, "" if self.staging else self.command

    def commit(self) -> None:
        if self._is_done:
            self._renew_sources()
        else:
            self._place()
        for checkpoint in self.checkpoints:
            checkpoint.unlink(missing_ok=True)

    def _place(self) -> None:
        entries = [(draft, owner, *self._entry_of(draft.path)) for draft, owner in self._drafts.values()]
        homes = {home for _, _, home, _, _ in entries} | {self._entry_of(path)[0] for path in self._removed}
        if self.staging:
            homes.add(self.staging.parent)
        with ExitStack() as stack:
            placing = Placing(self.policy)
            ledgers = {}
            for home in sorted(filter(Path.is_dir, homes)) if self.policy else ():
                stack.enter_context(ledger_locked(home))
                ledgers[home] = placing.open_ledger(home, self.command)
            for draft, owner, home, name, command in entries:
                with writing(draft.path):
                    self._made += make_folders(draft.target.parent)
                    placing.place(draft, ledgers.get(home), name, Entry(draft.digest, owner, command))
            for path in self._removed:
                home, name, _ = self._entry_of(path)
                if real(path) not in self._drafts:
                    placing.retire(path, ledgers.get(home), name)
            if self.folder and (own := ledgers.get(real(self.folder))):
                self._retire_earlier(placing, own, {name for _, _, home, name, _ in entries if home == own.folder})
                self._record_run(own)
            placing.carry_out()
        clear_drafts([*self._drafts, *(home / LEDGER for home in ledgers)], self._began)

    def _retire_earlier(self, placing: Placing, ledger: Ledger, written: Collection[str]) -> None:
        assert self.folder
        for name, entry in ledger.of(self.command).items():
            path = self.folder / name
            is_wanted = name in written or entry.owner in self.spared or real(path) in self._drafts
            if not is_wanted and not self._is_input(path):
                placing.retire(path, ledger, name)

    def _record_run(self, ledger: Ledger) -> None:
        if self._inputs:
            ledger.inputs[self.command] = self._inputs
        ledger.sources.pop(self.command, None)
        if self._sources:
            ledger.sources[self.command] = self._named_sources(ledger)

    def _named_sources(self, ledger: Ledger) -> dict[str, str]:
        return {ledger.name_of(path): digest for path, digest in self._sources.items()}

    def _renew_sources(self) -> None:
        """A source may have moved, or changed in a way that makes no difference."""
        assert self.folder
        with ledger_locked(self.folder):
            ledger = self.ledger()
            if ledger.sources.get(self.command, {}) != self._named_sources(ledger):
                ledger.sources[self.command] = self._named_sources(ledger)
                Placing.save(ledger)

    def close(self) -> None:
        """Clear away whatever has not taken its place."""
        for draft, _ in self._drafts.values():
            draft.discard()
        remove_empty(self._made)
