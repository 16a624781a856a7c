"""The words that a file speaks of."""

from __future__ import annotations

from pathlib import Path

from featlex.errors import FeatlexError
from featlex.formats.arpa import is_arpa, read_arpa
from featlex.formats.files import numbered_lines, read_text
from featlex.formats.htk.labels import MLF_HEAD
from featlex.formats.htk.networks import SILENT_WORDS
from featlex.formats.kaldi.lang import RESERVED
from featlex.formats.transcripts import read_any
from featlex.g2p.oov import added_entries
from featlex.lexicon import Lexicon


def word_file(path: Path) -> Path:
    return path / "text" if path.is_dir() else path


def read_word_list(path: Path) -> list[str]:
    """Of a data directory, an MLF, an ARPA model, or else a file with one at the start of each line."""
    text = read_text(file := word_file(path))
    if path.is_dir() or text.lstrip().startswith(MLF_HEAD):
        words = [word for each in read_any(file, "text" if path.is_dir() else "mlf").values() for word in each.tokens]
    else:
        words = read_arpa(file).words if is_arpa(text) else [line.split()[0] for _, line in numbered_lines(text)]
    if not (kept := [word for word in dict.fromkeys(words) if word not in (*RESERVED, *SILENT_WORDS)]):
        raise FeatlexError("has no words", file)
    return kept


def narrowed(lexicon: Lexicon, sources: tuple[Path, ...], policy: str) -> Lexicon:
    """Just the words of `sources`, spelt as there, and those for silence and noise. With no sources, all."""
    if not sources:
        return lexicon
    words = dict.fromkeys(word for path in sources for word in read_word_list(path))
    missing = [word for word in words if word not in lexicon]
    added = added_entries(lexicon, missing, policy, ", ".join(map(str, sources)))
    return lexicon.revised([*words, *lexicon.filler_words], added)
