"""Writing a language as a folder."""

from __future__ import annotations

from pathlib import Path

from featlex.api import arguments
from featlex.api.arguments import LanguageLike, LexiconLike, PathLike, writing_call
from featlex.errors import FeatlexError
from featlex.files.reading import read_text
from featlex.files.writing import together, write_lines
from featlex.languages import IPA, load_language
from featlex.lexicon import Lexicon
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
