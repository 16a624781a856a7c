"""Decode folders: the hypotheses that featlex, or one of Kaldi's scoring scripts, leaves in one."""

from __future__ import annotations

import logging
import re
from pathlib import Path

from featlex.errors import FeatlexError, some
from featlex.files.reading import numbered_lines, read_text
from featlex.formats.kaldi.tables import read_table

log = logging.getLogger(__name__)

_OURS = "hyp.txt"
_LATTICES = "lat.*.gz"
_HYPOTHESES = "scoring_kaldi/penalty_*/[0-9]*.txt", "scoring/[0-9]*.txt", "scoring/[0-9]*.tra"
_RESULT = re.compile(r"%WER (\d+\.\d+)")
_WEIGHTS = re.compile(r"wer_(\d+)(?:_(-?[\d.]+))?\s*$")
"""The name of a file of compute-wer's has the language model's weight, and perhaps the word penalty."""
_LOGGED_TABLE = re.compile(r"--word-symbol-table=(\S+)")


def is_decode_folder(folder: Path) -> bool:
    return any(any(folder.glob(pattern)) for pattern in (_OURS, _LATTICES, *_HYPOTHESES))


def is_kaldis(folder: Path) -> bool:
    return folder.is_dir() and not (folder / _OURS).is_file()


def read_decoded(folder: Path) -> tuple[str, Path]:
    """The hypotheses as lines of `utterance word...`, and the file that they come from."""
    path = _best_file(folder) if is_kaldis(folder) else folder / _OURS
    log.info("%s: the hypotheses are those of %s", folder, path.relative_to(folder))
    if path.suffix == ".tra":
        return _in_words(path, _word_table(folder)), path
    return read_text(path), path


def _best_file(folder: Path) -> Path:
    found = [path for pattern in _HYPOTHESES for path in sorted(folder.glob(pattern))]
    if not found and any(folder.glob(_LATTICES)):
        raise FeatlexError("has lattices but no hypotheses: run Kaldi's steps/score_kaldi.sh DATA GRAPH on it", folder)
    if not found:
        raise FeatlexError(f"is no decode folder: it has none of {some([_OURS, *_HYPOTHESES])}", folder)
    if weights := _WEIGHTS.search(_best_result(folder)):
        stem = ".".join(filter(None, weights.groups()))
        names = f"scoring_kaldi/penalty_{weights[2]}/{weights[1]}.txt", f"scoring/{stem}.txt", f"scoring/{stem}.tra"
        found = [folder / name for name in names if folder / name in found]
        if not found:
            raise FeatlexError(f"lacks the hypotheses of its best result, {weights[0].strip()}: score it again", folder)
    elif len({(path.parent, path.stem) for path in found}) > 1:
        choices = some((str(path.relative_to(folder)) for path in found), 3)
        raise FeatlexError(f"has no best_wer or wer_* files to choose by: name one of {choices}", folder)
    return found[0]


def _best_result(folder: Path) -> str:
    """Text that ends in the name of the wer_* file with the fewest errors."""
    if (best := folder / "scoring_kaldi/best_wer").is_file():
        return read_text(best)
    results = {path.name: _RESULT.search(read_text(path)) for path in sorted(folder.glob("wer_[0-9]*"))}
    rates = {name: float(result[1]) for name, result in results.items() if result}
    return min(rates, key=rates.__getitem__, default="")


def _word_table(folder: Path) -> Path:
    """The words.txt that Kaldi's log names, or else that of the graphs beside the folder."""
    roots = folder.absolute().parents
    for path in sorted(folder.glob("scoring/log/best_path*.log"))[:1] + sorted(folder.glob("log/decode.1.log")):
        for name in _LOGGED_TABLE.findall(path.read_text(errors="replace")):
            if found := [Path(root, name) for root in roots if Path(root, name).is_file()]:
                return found[0]
    tables = {read_text(path): path for path in roots[0].glob("graph*/words.txt")}
    if len(tables) != 1:
        cause = "has numbers for words, and no one graph*/words.txt beside it says which"
        raise FeatlexError(f"{cause}: convert them with utils/int2sym.pl -f 2- words.txt", folder)
    return next(iter(tables.values()))


def _in_words(path: Path, table: Path) -> str:
    log.info("%s: its numbers are the words of %s", path, table)
    words = {row.value: word for word, row in read_table(table).items()}
    lines = []
    for number, line in numbered_lines(read_text(path)):
        key, *tokens = line.split()
        if unknown := [token for token in tokens if token not in words]:
            raise FeatlexError(f"{table} has no word with the number {unknown[0]}", path, number)
        lines.append(" ".join([key, *(words[token] for token in tokens)]))
    return "\n".join(lines)
