"""Back-off n-gram models in the ARPA format."""

from __future__ import annotations

import logging
import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from featlex.errors import FeatlexError
from featlex.files.reading import numbered_lines, read_text
from featlex.formats.signatures import IRSTLM, refuse

log = logging.getLogger(__name__)

START = "<s>"
END = "</s>"
SENTENCE_MARKS = START, END, START.upper(), END.upper()
"""The marks are no words. A transcript that was put into capitals has the last two."""
NEVER = -99.0
"""The log probability that stands for zero."""

_COUNT = re.compile(r"ngram\s+(\d{1,3})\s*=\s*(\d{1,12})", re.IGNORECASE)
_BLANKS = " \t\f\v"
"""Only these divide fields. A word may hold a no-break or an ideographic space, or be one."""
_FIELD = re.compile(f"[^{_BLANKS}]+")
_SECTION = re.compile(r"\\(\d{1,3})-grams:")


class Section(NamedTuple):
    """The n-grams of one length. A row is the words with spaces between, a probability and a back-off weight."""

    order: int
    size: int
    rows: Iterable[tuple[str, float, float]]


@dataclass(frozen=True)
class Arpa:
    ngrams: dict[tuple[str, ...], tuple[float, float]]
    """Each n-gram's probability and back-off weight, as base-10 logarithms."""

    @property
    def order(self) -> int:
        return max(map(len, self.ngrams))

    @property
    def words(self) -> list[str]:
        return [ngram[0] for ngram in self.ngrams if len(ngram) == 1 and ngram[0] not in (START, END)]

    def sections(self) -> list[Section]:
        """The n-grams by length, and sorted by their words."""

        def rows(order: int) -> Iterator[tuple[str, float, float]]:
            for ngram in sorted(ngram for ngram in self.ngrams if len(ngram) == order):
                yield " ".join(ngram), *self.ngrams[ngram]

        return [Section(order, size, rows(order)) for order, size in sorted(Counter(map(len, self.ngrams)).items())]


def is_arpa(text: str) -> bool:
    return bool(re.search(r"(?m)^[^\S\n]*\\data\\[^\S\n]*$", text))


def read_arpa(path: Path) -> Arpa:
    """A model of any order, gzipped or not. Text before `\\data\\` is skipped."""
    return parse_arpa(read_text(path), path)


def parse_arpa(text: str, path: Path) -> Arpa:
    """`path` is what errors name."""
    refuse(text, path, "an ARPA model", IRSTLM)
    lines = numbered_lines(text, _BLANKS)
    if not any(line.strip() == "\\data\\" for _, line in lines):
        raise FeatlexError("is not an ARPA language model: it has no \\data\\ line", path)
    promised: dict[int, tuple[int, int]] = {}
    ngrams: dict[tuple[str, ...], tuple[float, float]] = {}
    order = 0
    for number, line in lines:
        if line.strip() == "\\end\\":
            break
        if section := _SECTION.fullmatch(line.strip()):
            order = int(section[1])
        elif order:
            ngram, weights = _entry(line, order, path, number)
            if ngram in ngrams:
                raise FeatlexError(f"{' '.join(ngram)!r} is listed twice", path, number)
            if order > 1 and (stray := next((word for word in ngram if (word,) not in ngrams), None)):
                raise FeatlexError(f"{stray!r} is not among the 1-grams", path, number)
            ngrams[ngram] = weights
        elif count := _COUNT.fullmatch(line.strip()):
            promised[int(count[1])] = int(count[2]), number
        else:
            raise FeatlexError(f"expected 'ngram N=COUNT' or '\\1-grams:', not {line[:40]!r}", path, number)
    else:
        raise FeatlexError("is cut short: it has no \\end\\ line", path)
    found = Counter(map(len, ngrams))
    for order, (expected, number) in promised.items():
        if found[order] > expected:
            raise FeatlexError(f"promises {expected} {order}-grams but has {found[order]}", path, number)
        # Kaldi's recipes filter lines out, and leave the counts as they were.
        if found[order] < expected:
            log.warning("%s:%d: promises %d %d-grams but has %d", path, number, expected, order, found[order])
    if (END,) not in ngrams:
        raise FeatlexError(f"has no 1-gram {END}, so no sentence could end", path)
    return Arpa(ngrams)


def _entry(line: str, order: int, path: Path, number: int) -> tuple[tuple[str, ...], tuple[float, float]]:
    fields = line.split() if line.isascii() else _FIELD.findall(line)
    # In a model that was copied from a web page, every blank is a no-break space.
    if len(fields[0].split()) > 1 or len(fields) <= order:
        fields = line.split()
    try:
        probability = _number(fields[0])
        backoff = _number(fields[order + 1]) if len(fields) == order + 2 else 0.0
    except ValueError:
        probability = backoff = math.nan
    if len(fields) not in (order + 1, order + 2) or not (probability <= 1e-3 and backoff < math.inf):
        raise FeatlexError(f"expected a log probability, a {order}-gram and perhaps a back-off weight", path, number)
    return tuple(fields[1 : order + 1]), (max(probability, NEVER), max(backoff, NEVER))


def _number(field: str) -> float:
    """A program that ran in a European locale may have written decimal commas."""
    return float(field.replace(",", "."))


def arpa_lines(model: Arpa) -> Iterator[str]:
    sections = model.sections()
    yield "\\data\\"
    yield from (f"ngram {order}={size}" for order, size, _ in sections)
    for order, _, rows in sections:
        yield f"\n\\{order}-grams:"
        for words, probability, backoff in rows:
            yield f"{probability:.5f}\t{words}\t{backoff:.5f}" if backoff else f"{probability:.5f}\t{words}"
    yield "\n\\end\\"
