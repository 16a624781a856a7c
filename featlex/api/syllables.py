"""Dividing words into syllables."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from featlex.api import arguments
from featlex.api.arguments import LanguageLike, LexiconLike, os_errors
from featlex.errors import FeatlexError, some
from featlex.lexicon import Filler, Lexicon
from featlex.views.networks import remarks


@dataclass(frozen=True)
class Syllabified:
    """One pronunciation of a word. `str()` gives it with dots between its syllables."""

    word: str
    syllables: tuple[tuple[str, ...], ...]
    """Each one's phones, with stress digits. Silence and noise are one syllable."""
    speech: bool = True
    ambiguous: bool = False
    """Whether the grammar also divides it in another way."""
    fell_back: bool = False
    """Whether part of it is outside the grammar, so that sonority decided."""
    remark: str = ""
    """Says which of those two, and where."""

    def __str__(self) -> str:
        return " . ".join(" ".join(phones) for phones in self.syllables)


@os_errors()
def syllabify(
    words: str | Iterable[str] | os.PathLike[str] | Lexicon | None = None,
    *,
    lexicon: LexiconLike | None = None,
    language: LanguageLike | None = None,
    format: str | None = None,
) -> list[Syllabified]:
    """Every pronunciation of some words, which are looked up in `lexicon` or else CMUdict.

    `words` is a string or a list. With a `Lexicon` or the `Path` of one in its place, or with none, all are divided.

    >>> str(syllabify("extra")[0])
    'eh1 k . s t r ah0'
    """
    if isinstance(words, os.PathLike | Lexicon) or (isinstance(words, str) and os.sep in words):
        return syllabify(lexicon=words, language=language, format=format)
    wanted = None if words is None else _listed(words)
    entries = arguments.as_lexicon(lexicon, arguments.as_language(language, lexicon), format, wanted)
    if wanted is None:
        return [*_speech(entries, entries), *_noises(entries, dict.fromkeys(entries.filler_words))]
    if missing := [repr(word) for word in wanted if word not in entries]:
        raise FeatlexError(f"has no entry for {some(missing)}", entries.source)
    return [each for word in wanted for each in (*_speech(entries, [word]), *_noises(entries, [word]))]


def _listed(words: str | Iterable[str]) -> list[str]:
    if isinstance(words, str):
        return words.split()
    listed = list(words) if isinstance(words, Iterable) else None
    if listed is None or not all(isinstance(word, str) for word in listed):
        raise FeatlexError("words must be a string, a list of strings, a Lexicon or the Path of one")
    return listed


def _speech(lexicon: Lexicon, spellings: Iterable[str]) -> Iterator[Syllabified]:
    for spelling in spellings:
        for word in lexicon.lookup(spelling):
            parse = word.parse
            syllables = tuple(tuple(each.split()) for each in str(parse).split(" . "))
            yield Syllabified(word.spelling, syllables, True, bool(parse.ambiguities), parse.fell_back, remarks(parse))


def _noises(lexicon: Lexicon, spellings: Iterable[str]) -> Iterator[Syllabified]:
    for spelling in spellings:
        for entry in lexicon.entries(spelling):
            if isinstance(entry.pronunciation, Filler):
                yield Syllabified(entry.word, (tuple(entry.pronunciation),), speech=False)
