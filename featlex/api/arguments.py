"""From what a program may pass to what the rest of featlex takes. A wrong argument is a `FeatlexError`."""

from __future__ import annotations

import errno
import os
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace
from numbers import Integral, Real
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from featlex.errors import FeatlexError, suggestion
from featlex.files.inputs import note_input, noting_inputs
from featlex.files.reading import reason
from featlex.formats.htk.kinds import Kind
from featlex.formats.kaldi.dictionaries import dictionary_files
from featlex.formats.kaldi.tables import read_table
from featlex.formats.lexicons import FORMATS, STORED
from featlex.languages import load_language
from featlex.lexicon import DictionaryFile, Lexicon, parse_lexicon, read_lexicon, stored_lexicon
from featlex.lexicon.voices import with_spoken_words
from featlex.phonology.language import Language

if TYPE_CHECKING:
    from featlex.jobs.executors import Executor
    from featlex.search.engine import Engine

PathLike: TypeAlias = str | os.PathLike[str]
LexiconLike: TypeAlias = PathLike | Lexicon | Mapping[str, str | Sequence[str]]
"""A dictionary's path, a `Lexicon`, or each word's pronunciation or list of pronunciations."""
LanguageLike: TypeAlias = PathLike | Language

_MANY_UTTERANCES = 100
_MAPPED = FORMATS["ipa"]._replace(cells=False)


@contextmanager
def os_errors() -> Iterator[None]:
    """Makes the system's errors featlex's. It also decorates a function."""
    try:
        yield
    except OSError as error:
        if error.errno == errno.EPIPE:
            raise
        raise FeatlexError(reason(error), error.filename) from None


@contextmanager
def writing_call() -> Iterator[None]:
    """Decorates a function that writes files. None of them then replaces a file that it was given or has read."""
    with os_errors(), noting_inputs():
        yield


def as_path(value: object, name: str) -> Path:
    if not isinstance(value, str | os.PathLike):
        raise FeatlexError(f"{name} must be a path, not {type(value).__name__}")
    if "\0" in os.fspath(value):
        raise FeatlexError(f"{name} is no path: it has a null character")
    return Path(value)


def existing(value: object, name: str) -> Path:
    path = as_path(value, name)
    # Unlike Path.exists, this takes a name that is far too long for one that does not exist.
    if not os.path.exists(path):  # noqa: PTH110
        raise FeatlexError("does not exist", path)
    note_input(path)
    return path


def optional(value: object, name: str) -> Path | None:
    return None if value is None else existing(value, name)


def folder(value: object, name: str) -> Path:
    path = existing(value, name)
    if not path.is_dir():
        raise FeatlexError(f"is no folder, which {name} must be", path)
    return path


def paths(value: PathLike | Sequence[PathLike], name: str) -> tuple[Path, ...]:
    """One or several."""
    listed = value if isinstance(value, Sequence) and not isinstance(value, str) else [value]
    return tuple(existing(each, name) for each in listed)


def check_choice(value: object, choices: Collection[str], name: str) -> None:
    """None passes, since it stands for a default."""
    if value is not None and not (isinstance(value, str) and value in choices):
        hint = suggestion(str(value), choices)
        raise FeatlexError(f"{name} must be one of {', '.join(choices)}, not {value!r}{hint}")


def choices_of(value: str | Sequence[str], choices: Collection[str], name: str) -> tuple[str, ...]:
    """One or several."""
    chosen = (value,) if isinstance(value, str) or not isinstance(value, Iterable) else tuple(value)
    for each in chosen:
        check_choice(str(each), choices, name)
    return chosen


def check_range(value: object, low: float, high: float, name: str) -> None:
    """None passes. Whole bounds ask for a whole number."""
    whole = isinstance(low, int)
    if value is None or (isinstance(value, Integral if whole else Real) and low <= float(value) <= high):
        return
    raise FeatlexError(f"{name} must be a {'whole ' * whole}number from {low:g} to {high:g}, not {value!r}")


def as_kind(kind: str | Kind | None) -> Kind | None:
    return Kind.parse(kind) if isinstance(kind, str) else kind


def as_language(language: LanguageLike | None, lexicon: object = None) -> Language:
    """A `Lexicon` knows its own."""
    if isinstance(language, Language):
        return language
    if language is None:
        return lexicon.language if isinstance(lexicon, Lexicon) else load_language()
    return load_language(as_path(language, "language"))


def as_lexicon(
    lexicon: LexiconLike | None, language: Language, format: str | None = None, needed: Iterable[str] | None = None
) -> Lexicon:
    """None is CMUdict. If words are `needed`, a file's bad lines for other words are skipped.

    With `ipa` for a language, the dictionary makes one: from here on, use the result's `language`. With
    `espeak:VOICE`, that also has the `needed` words.
    """
    check_choice(format, FORMATS, "format")
    if language.voice and isinstance(lexicon, Lexicon | Mapping):
        return with_spoken_words(as_lexicon(lexicon, replace(language, voice="")), language, needed)
    if isinstance(lexicon, Lexicon):
        if lexicon.language.sources == language.sources or (language.unbuilt and lexicon.language.table.notation):
            return lexicon
        if language.table.notation:
            return parse_lexicon("\n".join(lexicon.lines()), lexicon.source, language, STORED)
        return stored_lexicon("\n".join(lexicon.lines()), lexicon.source, language)
    if isinstance(lexicon, Mapping):
        return parse_lexicon("\n".join(_lines(lexicon)), "the lexicon", language, _MAPPED)
    skip = isinstance(lexicon, DictionaryFile)
    path = optional(lexicon, "lexicon")
    # All of a Kaldi dict directory is the user's input, and not only the files that featlex reads.
    for file in path.glob("*.txt") if path else ():
        note_input(file)
    return read_lexicon(path, language, format=format, skip_bad_lines=skip, needed=needed)


def lexicon_identity(lexicon: LexiconLike | None) -> object:
    """A value that changes when the lexicon does."""
    if isinstance(lexicon, Lexicon):
        return list(lexicon.lines())
    if isinstance(lexicon, Mapping):
        return list(_lines(lexicon))
    return dictionary_files(optional(lexicon, "lexicon"))


def _lines(lexicon: Mapping[str, str | Sequence[str]]) -> Iterator[str]:
    for word, given in lexicon.items():
        variants = [given] if isinstance(given, str) else given
        if not isinstance(word, str) or len(word.split()) != 1:
            raise FeatlexError(f"a lexicon's key must be one word, not {word!r}")
        if not isinstance(variants, Sequence) or not all(isinstance(each, str) for each in variants):
            raise FeatlexError(f"the pronunciation of {word!r} must be a string of phones, or a list of such strings")
        yield from (f"{word} {' '.join(phones.split())}" for phones in variants)


def executor_for(
    jobs: int | None, scheduler: str | None = None, *, processes: bool = False
) -> AbstractContextManager[Executor]:
    from featlex.jobs.dask import cluster_executor
    from featlex.jobs.executors import cores, local_executor, process_executor

    check_range(jobs, 1, 1024, "jobs")
    if scheduler:
        return cluster_executor(scheduler)
    return process_executor(jobs) if processes and (jobs or cores()) > 1 else local_executor(jobs)


def search_executor(
    engine: Engine, data: Path, jobs: int | None, scheduler: str | None
) -> AbstractContextManager[Executor]:
    """An executor to search a data directory. A little speech would not repay the seconds that processes take."""
    listings = (data / name for name in ("wav.scp", "segments", "feats.scp") if (data / name).is_file())
    is_large = engine.wants_processes and any(len(read_table(each)) >= _MANY_UTTERANCES for each in listings)
    return executor_for(jobs, scheduler, processes=is_large)


def engine_for(engine: str | None, device: str = "cpu", *, network: bool = False) -> Engine:
    """A `network` has a use for the device even if the engine has none."""
    from featlex.config import ENGINES
    from featlex.search.choice import make_engine

    check_choice(engine, ENGINES, "engine")
    return make_engine(engine, device, insist=not network)
