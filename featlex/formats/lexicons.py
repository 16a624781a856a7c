"""Pronunciation dictionaries as CMUdict, Sphinx, TIMIT, Kaldi, MFA, HTK, IPA word lists and spreadsheets have them."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import takewhile
from pathlib import Path
from typing import NamedTuple

from featlex.errors import FeatlexError
from featlex.files.reading import numbered_lines
from featlex.formats import nist
from featlex.formats.htk.names import FIELD, unescaped
from featlex.formats.listings import parse_listing
from featlex.formats.sheets import TAB, Row, Sheet, as_number, keys_first, parse_sheet
from featlex.formats.signatures import DOCUMENTS, JSON, MLF, OTHERS, refuse, signature_of


class Layout(NamedTuple):
    """What is notation, and not part of a word."""

    comments: bool = False
    variants: bool = False
    """`read(2)`."""
    slashes: bool = False
    """`read~v /r iy1 d/`, and `/a/, /b/` for two variants."""
    htk: bool = False
    """Quotes, escapes and `[output]` symbols."""
    cells: bool = False
    """A tab or another delimiter ends the headword, and there may be a header."""
    verbatim: bool = False
    """Quotes, backslashes, digits and `%` are phones or their marks, as in X-SAMPA."""


FORMATS = {
    "cmudict": Layout(comments=True, variants=True, cells=True),
    "sphinx": Layout(comments=True, variants=True, cells=True),
    "timit": Layout(comments=True, slashes=True),
    "kaldi": Layout(),
    "mfa": Layout(cells=True),
    "htk": Layout(htk=True),
    "ipa": Layout(comments=True, variants=True, slashes=True, cells=True),
    "xsampa": Layout(variants=True, slashes=True, verbatim=True),
}
PACKAGED_CMUDICT = FORMATS["cmudict"]._replace(cells=False)
"""The packaged CMUdict's lines are known to be no table."""
STORED = Layout(variants=True)
"""The layout of the lexicon inside a model, which no guess may change."""

SILENCES = re.compile(r"(?i)sil|sp|pau|h#")
NOISES = re.compile(r"(?i)spn|nsn|lau|laughter|noise|oov|garbage|\+\w+\+")
"""What recipes call their phones for sounds other than words."""

# `;SEMI-COLON` and `#SHARP-SIGN` are CMUdict headwords, so a comment mark must be doubled or stand alone.
# A row of signs, such as underlines a title, is a comment too.
_COMMENT = re.compile(r";;|##|[;#](\s|$)|[-=*_]{3,}$")
_VARIANT = re.compile(r"(.+)\(\d+\)")
_NUMBER = re.compile(r"[-+]?(\d+(\.\d*)?|\.\d+)([eE][-+]?\d+)?")
_HTK_SIGN = re.compile(r"""(?m)^[ \t]*(\\['"]|"[^"\n]+"[ \t]|\S*\\[0-3][0-7][0-7]|\S+[ \t]+\[\S*\][ \t]+[\w.])""")
_DECIMAL = re.compile(r"\d\.\d+(?:[eE]-\d+)?")
_CSV_ROW = re.compile(r"([^\s,;]+)[,;] ?([^\t]*)")
_MOST_NUMBERS = 4
"""MFA and Kaldi may follow a pronunciation's probability with three about silence."""
_TRAILING_COMMENT = re.compile(r"(?:^|\s)(?:#|(?://|%)\s|\([^\W\d_][^()]{2,}\)\s*$)|;(?! ?[/\[])")
_COMMENT_SIGN = re.compile(r"[#;%(]|//")
_QUOTED_CELL = re.compile(r'(?m)^[ \t]*"[^"\n]*"[ \t]*[\t,;|][ \t]*"')
_DIVIDED = re.compile(r"(?m)^([ \t]*\S+?)([ \t]*[:=]|[ \t]+(?:-+>?|=>|[\u2013\u2014\u2192]))[ \t]+")
_UTTERANCE = re.compile(r"(?=[^\s(]*\d)\S+[ \t](?=.*\b[^\W\d_]{4})(?=.*\w \w).*|\*/\S+ .*|\S+:\s+(ref|hyp)=\[.*")
"""An id with a digit, then words; or a line of HTK's prompts or of icefall's recogs."""
_RANKED = re.compile(r"(?m)^([^\t\n]+)\t\d+(?=\t[\d.e-]+\t\D)")
"""Sequitur ranks a word's guesses from 0, before their probability."""
_DOUBLED = re.compile(r"(?m)^(\S+)[ \t]+\1(?=[ \t]+\S)")
"""Kaldi's align_lexicon.txt has each word twice."""
_LANGUAGE_FLAGS = re.compile(r"\(([a-z]{2,3}(?:-[a-z\d-]+)?)\)([^()]*)(?:\((?!\1\))[a-z]{2,3}(?:-[a-z\d-]+)?\))")
"""espeak-ng marks a loanword, as in (en)...(fr)."""
_IPA_MARK = re.compile("[\u02c8\u02cc\u02d0]")
"""No spelling has these, so a first column full of them is the pronunciation."""
_SAMPLE = 5000
"""Characters."""
_LONGEST_PHONE = 4

WORD_COLUMNS = "word", "words", "headword", "orthography", "spelling", "grapheme", "graphemes", "entry", "form", "token"
SOUND_COLUMNS = (
    *("pronunciation", "pronunciations", "pron", "phones", "phonemes", "arpabet", "ipa", "phonetic", "phonemic"),
    *("transcription", "phonetictranscription", "ipatranscription", "phone", "phoneme", "sampa", "xsampa"),
)
_ROLES = {"word": WORD_COLUMNS, "sound": SOUND_COLUMNS, "probability": ("probability", "prob", "weight")}


class RawEntry(NamedTuple):
    line: int
    word: str
    tokens: list[str]
    """Phones and marks, unchecked."""
    probability: float = 1.0
    output: str | None = None
    """What HTK prints for the word, if not the word."""
    slashed: bool = False
    spare: bool = False
    """Whether the entry is from a further column with no name, which may hold a variant or only a note."""
    joined: bool = False
    """Whether the headword had spaces, which are now `_`."""
    pauses: tuple[float, ...] = ()
    """The numbers after its probability, as lexiconp_silprob.txt has them."""


def layout_of(text: str) -> Layout:
    """Everything that cannot be mistaken, and HTK's notation if some line shows it."""
    hinted = any(sign in text for sign in '["\\')
    htk = hinted and bool(_HTK_SIGN.search(text)) and not _QUOTED_CELL.search(text)
    return Layout(comments=True, variants=True, slashes=True, htk=htk, cells=not htk)


def transcripts_kind(text: str, path: Path) -> str | None:
    """What to call the text, if it is plainly transcripts and not a list of words with something about each."""
    if signature := signature_of(text, JSON, MLF, *DOCUMENTS):
        return signature.name
    head = text[:_SAMPLE]
    if parse_sheet(head, _ROLES, ["word", "sound"], path).header:
        return None
    lines = list(numbered_lines(head))
    if 2 * sum(bool(_UTTERANCE.fullmatch(line)) for _, line in lines) > len(lines):
        return "transcripts"
    if (kind := nist.kind_of(lines, path)) and _is_surely(kind, [line for _, line in lines], path):
        return f"transcripts in NIST's {kind}"
    sheet = parse_listing(head, path)
    if "text" in sheet.columns and sheet.title("text") not in ("", *SOUND_COLUMNS):
        return "a table of utterances" if len(sheet.columns) > 1 else None
    return "a table of utterances" if sheet.header and "audio" in sheet.columns else None


def _is_surely(kind: str, lines: Sequence[str], path: Path) -> bool:
    """A dictionary's notes, such as (noun), may pass for a trn's names, and its probabilities for a ctm's times."""
    if f".{kind}" in map(str.lower, path.suffixes):
        return True
    if kind == "trn":
        return any(re.search(r"\s\(\S*[\d_]\S*\)$", line) for line in lines)
    sources = {tuple(line.split()[:2]) for line in lines}
    return 2 * len(sources) < len(lines) and not any("." in source[-1] for source in sources)


def _without_spare_column(text: str) -> str:
    lines = [line for _, line in numbered_lines(text[:_SAMPLE])]
    if re.match(r"[^\t\n]+\t0\t", text) and _RANKED.match(text):
        return _RANKED.sub(r"\1", text)
    if len(lines) > 2 and all(map(_DOUBLED.match, lines[:-1])):
        return _DOUBLED.sub(r"\1", re.sub(r"(?m)^<eps>\s.*", "", text))
    return text


def parse_entries(text: str, layout: Layout | None = None, path: Path | None = None) -> Iterator[RawEntry]:
    """Without a `layout`, the contents decide, and a file at `path` that seems to be something else is refused."""
    if layout is None and path:
        refuse(text, path, "a dictionary", *OTHERS)
        if kind := transcripts_kind(text, path):
            advice = "give lines of `word phone...`, or a table whose header names `word` and `pronunciation`"
            raise FeatlexError(f"seems to be {kind}, not a dictionary: {advice}", path)
    if layout is None:
        text = _with_tabs(_without_spare_column(text))
        layout = layout_of(text)
    if layout.verbatim:
        yield from _verbatim_entries(text, layout)
        return
    if layout.cells and any(delimiter in text for delimiter in "\t,;|"):
        yield from _sheet_entries(parse_sheet(text, _ROLES, ["word", "sound"], path), layout)
        return
    for number, line in numbered_lines(text):
        yield from _line_entries(number, line, layout)


def _verbatim_entries(text: str, layout: Layout) -> Iterator[RawEntry]:
    """Only a number with a decimal point is a probability. Between tabs, any number is."""
    lines = [(number, line) for number, line in numbered_lines(_with_tabs(text)) if not _COMMENT.match(line)]
    is_csv = 2 * sum(bool(_CSV_ROW.fullmatch(line)) for _, line in lines) > len(lines)
    for number, line in lines:
        if is_csv and (row := _CSV_ROW.fullmatch(line)):
            cells = [row[1].strip('"'), re.sub('^"(.*)"$', lambda quoted: quoted[1].replace('""', '"'), row[2])]
        else:
            cells = (
                [cell.strip() for cell in line.split(TAB) if cell.strip()] if TAB in line else line.split(maxsplit=1)
            )
        tokens = re.split(r"\s#\s", " ".join(cells[1:]))[0].split()
        numbers = list(takewhile(_DECIMAL.fullmatch, tokens))[:_MOST_NUMBERS]
        if len(cells) > 2 and " " in cells[-1]:
            numbers = list(takewhile(_NUMBER.fullmatch, cells[1:-1])) or numbers
        variants = _variants(number, cells[0], tokens[len(numbers) :], layout)
        yield from _weighted(variants, numbers)


def _with_tabs(text: str) -> str:
    """A tab for the sign that most lines have after their headword, as in `cat: k ae t` or `cat = k ae t`."""
    sample = [line for line in text[:_SAMPLE].split("\n") if line.strip() and not _COMMENT.match(line)]
    signs = Counter(match[2].strip() for line in sample if (match := _DIVIDED.match(line)))
    sign, count = max(signs.items(), key=lambda pair: pair[1], default=("", 0))
    if 2 * count <= len(sample):
        return text
    return _DIVIDED.sub(lambda match: match[1] + TAB if match[2].strip() == sign else match[0], text)


def _sheet_entries(sheet: Sheet, layout: Layout) -> Iterator[RawEntry]:
    rows = [row for row in sheet.rows if not (layout.comments and _COMMENT.match(row.text.lstrip('"')))]
    if sheet.header:
        for row in rows:
            if len(row.cells) == 1 and sheet.delimiter == TAB:
                yield from _line_entries(row.line, row.text, layout)
                continue
            sound = f"{as_number(sheet.cell(row, 'probability'))} {sheet.cell(row, 'sound')}"
            yield from _entries(row.line, sheet.cell(row, "word"), sound, layout)
        return
    if all(len(token) <= _LONGEST_PHONE for row in rows for token in row.cells[0].split()):
        rows = keys_first(rows)
    marked = [sum(bool(_IPA_MARK.search(row.cells[place])) for row in rows) for place in (0, -1)]
    if 2 * marked[0] > len(rows) and not marked[1] and all(len(row.cells) == 2 for row in rows):
        rows = [row._replace(cells=row.cells[::-1]) for row in rows]
    sounds = [cell for row in rows for cell in _numbers_and_sounds(row, layout)[1]]
    phone_a_cell = all(len(cell) <= _LONGEST_PHONE and len(cell.split()) == 1 for cell in sounds)
    for row in rows:
        yield from _row_entries(row, sheet.delimiter, phone_a_cell, layout)


def _numbers_and_sounds(row: Row, layout: Layout) -> tuple[list[str], list[str]]:
    """The cells after the headword, up to any comment."""
    cells = [cell for cell in row.cells if cell][1:]
    if layout.comments:
        cells = cells[: next((n for n, cell in enumerate(cells) if _COMMENT.match(cell)), None)]
    count = next((n for n, cell in enumerate(cells) if not _NUMBER.fullmatch(as_number(cell))), len(cells))
    return [as_number(cell) for cell in cells[:count]], cells[count:]


def _row_entries(row: Row, delimiter: str, phone_a_cell: bool, layout: Layout) -> Iterator[RawEntry]:
    numbers, sounds = _numbers_and_sounds(row, layout)
    word = next(cell for cell in row.cells if cell)
    ends_in_probability = delimiter == TAB and " " in word and re.fullmatch(r"[01]?\.\d+", word.split()[-1])
    if ends_in_probability or not (numbers or sounds):
        yield from _line_entries(row.line, row.text if delimiter == TAB else word, layout)
    elif phone_a_cell or not sounds:
        yield from _entries(row.line, word, " ".join([*numbers, *sounds]), layout)
    else:
        yield from _entries(row.line, word, " ".join([*numbers, sounds[0]]), layout)
        for cell in sounds[1:]:
            yield from (each._replace(spare=True) for each in _entries(row.line, word, cell, layout))


def _line_entries(number: int, line: str, layout: Layout) -> Sequence[RawEntry]:
    if layout.comments and _COMMENT.match(line):
        return ()
    word, *rest = line.split(maxsplit=1)
    sound = "".join(rest)
    if layout.htk and (head := FIELD.match(line)):
        word = "_".join(unescaped(head).split()) or word
        sound = line[head.end() :]
        symbol = FIELD.fullmatch("".join(sound.split()[:1]))
        if symbol and re.fullmatch(r"\[.*\]", unescaped(symbol)):
            entries = _entries(number, word, sound.lstrip()[symbol.end() :], layout)
            return [each._replace(output=unescaped(symbol)[1:-1]) for each in entries]
    elif layout.slashes and "\t/" in line:
        word, _, sound = line.partition("\t")
    return _entries(number, word, sound, layout)


def _entries(number: int, headword: str, sound: str, layout: Layout) -> list[RawEntry]:
    """An entry for each variant in `sound`."""
    if layout.slashes and "(" in sound:
        sound = _LANGUAGE_FLAGS.sub(r"\2", sound).removeprefix("(en)")
    if layout.comments and _COMMENT_SIGN.search(sound):
        sound = _TRAILING_COMMENT.split(sound, maxsplit=1)[0]
    tokens = sound.split()
    numbers: list[str] = []
    if tokens and tokens[0][0] in "0123456789.+-":
        numbers = list(takewhile(_NUMBER.fullmatch, map(as_number, tokens)))[:_MOST_NUMBERS]
    return _weighted(_variants(number, headword, tokens[len(numbers) :], layout), numbers)


def _weighted(variants: list[RawEntry], numbers: Sequence[str]) -> list[RawEntry]:
    """The variants with the numbers that stand before their phones."""
    if not numbers:
        return variants
    probability, *pauses = map(float, numbers)
    return [each._replace(probability=probability, pauses=tuple(pauses)) for each in variants]


def _variants(number: int, word: str, tokens: list[str], layout: Layout) -> list[RawEntry]:
    variants = [tokens]
    if slashed := bool(layout.slashes and tokens and tokens[0][0] + tokens[-1][-1] in ("//", "[]")):
        word = word.split("~")[0] or word
        variants = [each.split() for each in re.split(r"[/\]]? ?[,;] ?[/\[]?", " ".join(tokens)[1:-1])]
    elif layout.slashes and any("," in token for token in tokens):
        variants = [each.split() for each in " ".join(tokens).split(",") if each.strip()] or [[]]
    if layout.variants and word[-1:] == ")" and (variant := _VARIANT.fullmatch(word)):
        word = variant[1]
    parts = word.split()
    word = "_".join(parts)
    return [RawEntry(number, word, phones, 1.0, None, slashed, False, len(parts) > 1) for phones in variants]


def entry_line(word: str, phones: str, probability: float = 1.0) -> str:
    """A variant number keeps a headword such as `#` or `a(1)` from being misread."""
    head = f"{word}(1)" if word[-1] == ")" or word in ("#", ";") else word
    return f"{head} {phones}" if probability == 1 else f"{head} {probability} {phones}"
