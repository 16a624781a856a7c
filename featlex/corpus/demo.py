"""Asterisk's English core sounds: telephone prompts read by Allison Smith (CC BY-SA 3.0)."""

from __future__ import annotations

import re
import zlib
from pathlib import Path

from num2words import num2words

from featlex.corpus.common import Corpus
from featlex.errors import FeatlexError
from featlex.files.reading import numbered_lines, read_text
from featlex.formats.kaldi.data import Utterance
from featlex.lexicon import read_lexicon

_SPEAKER = "allison"
_NOTE = re.compile(r"\[[^]]*\]|\([^)]*\)|<[^>]*>")
_KEYS = {"*": " star ", "#": " pound ", "@": " at "}
_HELD_OUT = {1: 1, 3: 1, 2: 2, 4: 2}
"""Which tenths of the prompts are dev (1) and test (2)."""


def read(source: Path, _scratch: Path) -> Corpus:
    """`source` holds Debian's two packages unpacked, or Asterisk's own archive."""
    listing = min(source.rglob("core-sounds-en.txt*"), default=None)
    landmark = min(source.rglob("vm-intro.wav"), default=None)
    if listing is None or landmark is None:
        raise FeatlexError(
            "is not the demo corpus: it needs core-sounds-en.txt and prompts such as vm-intro.wav", source
        )
    parts: list[list[Utterance]] = [[], [], []]
    cmudict = read_lexicon()
    for number, line in numbered_lines(read_text(listing)):
        if line.startswith(";"):
            continue
        name, colon, text = line.partition(":")
        if not colon:
            raise FeatlexError("expected 'name: what is said'", listing, number)
        audio = landmark.parent / f"{name}.wav"
        words = spoken(text)
        if words and audio.is_file():
            # The words decide the set, so that no test prompt is a training prompt under another name.
            # One with a word that CMUdict lacks could never be recognised, and trains instead.
            tenth = zlib.crc32(" ".join(words).encode()) % 10 if all(word in cmudict for word in words) else 0
            key = f"{_SPEAKER}-{re.sub(r'[^A-Za-z0-9_-]', '-', name)}"
            parts[_HELD_OUT.get(tenth, 0)].append(Utterance(key, _SPEAKER, audio, words))
    return Corpus(parts[0], parts[1], parts[2])


def spoken(text: str) -> tuple[str, ...]:
    """The words of a prompt as they are said.

    >>> " ".join(spoken("Dial 500, 1234 or # (not *) for 28.8 A.M. [beep]"))
    'dial five hundred one two three four or pound for twenty eight point eight a m'
    """
    text = _NOTE.sub(" ", text).lower()
    text = re.sub(r"\d+(\.\d+)?", lambda match: f" {_number(match[0])} ", text)
    text = "".join(_KEYS.get(char, char) for char in text)
    return tuple(re.findall(r"[a-z]+(?:'[a-z]+)?", text))


def _number(digits: str) -> str:
    """Extensions are read digit by digit, unless they are round hundreds."""
    if digits.isdecimal() and len(digits) > 2 and not (len(digits) == 3 and digits.endswith("00")):
        return " ".join(num2words(digit) for digit in digits)
    return str(num2words(digits))
