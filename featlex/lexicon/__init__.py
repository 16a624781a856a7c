"""A pronunciation dictionary, checked against a language."""

from __future__ import annotations

import logging
import os
import re
import unicodedata
from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, partial
from os import PathLike
from pathlib import Path

from featlex.errors import Faults, FeatlexError
from featlex.files.reading import read_text
from featlex.formats.kaldi.dictionaries import NonSpeech, lexicon_file, read_non_speech, read_pauses
from featlex.formats.lexicons import FORMATS, PACKAGED_CMUDICT, STORED, Layout, parse_entries
from featlex.languages import load_language, timit_english
from featlex.lexicon.checking import Checker, note_spellings
from featlex.lexicon.entries import CMUDICT, UNKNOWN_WORD, Entry, Filler, Lexicon
from featlex.lexicon.spellings import bare_forms, trimmed_forms
from featlex.lexicon.suffixes import without_suffixes
from featlex.lexicon.transcribed import TranscribedChecker, stored_entry
from featlex.lexicon.voices import with_spoken_words
from featlex.phonology.bundles import PhonologyError
from featlex.phonology.language import Language
from featlex.phonology.pronunciations import parse_pronunciation

log = logging.getLogger(__name__)

__all__ = [
    "CMUDICT",
    "UNKNOWN_WORD",
    "DictionaryFile",
    "Entry",
    "Filler",
    "Lexicon",
    "cmudict_text",
    "parse_lexicon",
    "read_lexicon",
    "stored_lexicon",
]


@dataclass(frozen=True)
class DictionaryFile:
    """A path that says for itself that its bad lines are to be skipped, wherever it is read."""

    path: Path

    def __fspath__(self) -> str:
        return os.fspath(self.path)


def read_lexicon(
    path: str | PathLike[str] | None = None,
    language: Language | str | PathLike[str] | None = None,
    *,
    format: str | None = None,
    skip_bad_lines: bool = False,
    needed: Iterable[str] | None = None,
) -> Lexicon:
    """A dictionary file, a Kaldi dict directory, or CMUdict. `language` defines the phones, and is English unless
    given. With "ipa", the dictionary makes its own. `format` settles a file that could be read in two ways.

    A bad line is an error, unless you `skip_bad_lines` or its word is not among those `needed`. The result's `skipped`
    lists such lines. With "espeak:VOICE", espeak-ng pronounces the `needed` words that the dictionary, if any, lacks.
    """
    language = language if isinstance(language, Language) else load_language(language)
    if language.voice:
        words = None if needed is None else list(needed)
        plain = replace(language, voice="")
        given = path and read_lexicon(path, plain, format=format, skip_bad_lines=skip_bad_lines, needed=words)
        return with_spoken_words(given or None, language, words)
    is_needed = _among(() if skip_bad_lines or isinstance(path, DictionaryFile) else needed)
    if format is not None and format not in FORMATS:
        raise FeatlexError(f"unknown format {format!r}: choose from {', '.join(FORMATS)}")
    if path is None and language.table.notation:
        raise FeatlexError("a language in IPA needs its dictionary: name one with --lexicon")
    if path is None:
        return _cmudict(language)
    if not (path := Path(path)).is_dir():
        return _read_file(path, language, format, None, is_needed)
    lexicon = _read_file(lexicon_file(path), language, format or "kaldi", read_non_speech(path), is_needed)
    lexicon.pauses = read_pauses(path)
    return lexicon


def _read_file(
    path: Path, language: Language, format: str | None, non_speech: NonSpeech | None, is_needed: Callable[[str], bool]
) -> Lexicon:
    if language.table.notation:
        return TranscribedChecker(language, str(path), non_speech, is_needed).read(read_text(path), format, path)
    if format == "xsampa":
        raise FeatlexError(f"X-SAMPA is read only with --language ipa, and not as {language.name}", path)
    entries = list(parse_entries(read_text(path), FORMATS.get(format or ""), path))
    entries = without_suffixes(entries, language.table)
    if language is load_language() and {"cl", "vcl"} <= {token for raw in entries for token in raw.tokens}:
        log.info("%s: has TIMIT's closures, so English gains the phones cl, vcl, dx and epi", path)
        language = timit_english()
    if format == "ipa" and not language.alphabets.ipa:
        raise FeatlexError(f"cannot be read as IPA: {language.name} has no `ipa` in its alphabets.yaml", path)
    lexicon = Checker(language, str(path), non_speech, is_needed).lexicon(entries, ipa=format == "ipa")
    note_spellings(entries, str(path))
    return lexicon


def _among(tokens: Iterable[str] | None) -> Callable[[str], bool]:
    """The `tokens` are read only if there is a bad line. None stands for all words."""

    @lru_cache(maxsize=1)
    def forms() -> set[str]:
        words = (word for token in tokens or () for word in (token, *re.findall(r"[\w']+", token)))
        return {form.casefold() for word in words for form in (word, *bare_forms(word), *trimmed_forms(word))}

    return lambda word: tokens is None or word.casefold() in forms()


def parse_lexicon(text: str, source: str, language: Language, layout: Layout | None = None) -> Lexicon:
    if language.table.notation:
        return TranscribedChecker(language, source).read(unicodedata.normalize("NFC", text), None, layout=layout)
    return Checker(language, source).lexicon(list(parse_entries(text, layout)), ipa=False)


def stored_lexicon(text: str, source: str, language: Language) -> Lexicon:
    """What `Lexicon.lines` wrote."""
    if language.table.notation:
        return Lexicon(map(partial(stored_entry, language), text.splitlines()), language, source)
    return parse_lexicon(text, source, language, STORED)


def cmudict_text() -> str:
    import cmudict

    with cmudict.dict_stream() as stream:
        return str(stream.read().decode("utf-8"))


@lru_cache(maxsize=1)
def _cmudict(language: Language) -> Lexicon:
    import cmudict

    text = cmudict_text()
    with suppress(PhonologyError):
        parse_pronunciation(cmudict.symbols(), language.table)
        return _Cmudict(text, language)
    try:
        return parse_lexicon(text, CMUDICT, language, FORMATS["cmudict"])
    except Faults as error:
        raise FeatlexError(f"{error.messages[0]}: name a dictionary that has the phones of {language.name}") from None


class _Cmudict(Lexicon):
    """CMUdict is known to be sound and in lower case, so a word's lines are read only when it is looked up."""

    def __init__(self, text: str, language: Language) -> None:
        super().__init__((), language, CMUDICT)
        self._lines = text.splitlines()
        self._sorted = sorted(self._lines)

    def __len__(self) -> int:
        return len(self._words)

    def __iter__(self) -> Iterator[str]:
        return iter(self._words)

    @cached_property
    def _words(self) -> dict[str, None]:
        return dict.fromkeys(line.partition(" ")[0].partition("(")[0] for line in self._lines)

    def _lines_of(self, word: str) -> list[str]:
        """Those that start with `word ` or with `word(`."""
        if " " in word or "(" in word:
            return []
        places = [bisect_left(self._sorted, word.casefold() + sign) for sign in " !()"]
        return self._sorted[places[0] : places[1]] + self._sorted[places[2] : places[3]]

    def spelling(self, word: str) -> str | None:
        return word.casefold() if self._lines_of(word) else None

    def entries(self, word: str) -> list[Entry]:
        found = parse_entries("\n".join(self._lines_of(word)), PACKAGED_CMUDICT)
        return list(
            dict.fromkeys(Entry(raw.word, parse_pronunciation(raw.tokens, self.language.table)) for raw in found)
        )
