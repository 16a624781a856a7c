"""Writing what a linguist edits: a language as a folder, and the dictionary of a voice."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from featlex.api import arguments
from featlex.api.arguments import LanguageLike, LexiconLike, PathLike, writing_call
from featlex.api.corpora import words_of_texts
from featlex.errors import FeatlexError, some
from featlex.files.reading import read_text
from featlex.files.writing import output_file, together, write_lines
from featlex.languages import IPA, load_language
from featlex.lexicon import Lexicon
from featlex.lexicon.voices import spoken_lines, words_in
from featlex.phonology.language import Language


@writing_call()
def write_language(
    lexicon: LexiconLike, out: PathLike, *, language: LanguageLike | None = None, format: str | None = None
) -> Language:
    """Build the language of an IPA dictionary, write it as a folder to edit, and return it as read from there.

    `language` is a table from the dictionary's phones to IPA, if it has other symbols. A `Lexicon` has its own.
    No file in `out` is ever changed.
    """
    folder = arguments.as_path(out, "out")
    if language is None and not isinstance(lexicon, Lexicon):
        language = IPA
    sources = arguments.as_lexicon(lexicon, arguments.as_language(language, lexicon), format).language.sources
    for name, text in sources.items():
        if (folder / name).exists() and read_text(folder / name).rstrip() != text.rstrip():
            raise FeatlexError("differs from the new one, and would be lost: write to another folder", folder / name)
    with together():
        for name, text in sources.items():
            if not (folder / name).exists():
                write_lines(folder / name, [text.rstrip()])
    return load_language(Path(folder).absolute())


@writing_call()
def write_lexicon(texts: PathLike | Sequence[PathLike], out: PathLike, *, language: LanguageLike) -> int:
    """Write the pronunciations that `espeak:VOICE` gives the words of some files or corpora. Returns how many."""
    file = arguments.as_path(out, "out")
    voice = arguments.as_language(language).voice
    if not voice:
        raise FeatlexError("pronunciations come from espeak-ng: give --language espeak:VOICE, such as espeak:fr")
    paths = arguments.paths(texts, "texts")
    words = {word for path in paths for word in words_in(" ".join(words_of_texts(path)))}
    lines = spoken_lines(words, voice)
    if not lines:
        raise FeatlexError(f"has no words that espeak:{voice} can say", some(map(str, paths)))
    with output_file(file):
        write_lines(file, lines)
    return len(lines)
