"""Pronunciations from the program espeak-ng, as spaced IPA segments."""

from __future__ import annotations

import re
import shutil
import subprocess
import unicodedata
from collections.abc import Sequence
from functools import cache, lru_cache

from featlex.errors import FeatlexError
from featlex.languages.ipa.chart import load_chart
from featlex.languages.ipa.segments import describe

PROGRAM = "espeak-ng"

_VOICE = re.compile(r"[A-Za-z][A-Za-z0-9-]*")
_LONGEST_WORD = 100
"""Characters. espeak-ng breaks a much longer line in two."""
_KEPT_SIGNS = "'-.,\u200c\u200d"
_NEXT_WORD = " [[m'a]]"
"""A word in espeak-ng's own phonemes. Before it, a word of one letter is not read as the letter's name."""
_CONSONANT_WORDS = {"ru": "бвжкс", "uk": "бвжз", "be": "бжзк", "bg": "вс", "fr": "cdjlmnst", "it": "cdl", "ca": "dlmns"}
"""Words of one consonant, to which espeak-ng may give a vowel even before another word."""
_BENGALI = {"\u09af\u09bc": "\u09df", "\u09a1\u09bc": "\u09dc", "\u09a2\u09bc": "\u09dd"}
_LETTERS = {
    "as": _BENGALI,
    "bn": _BENGALI,
    "cv": dict(zip("ăĕçÿ", "ӑӗҫӳ", strict=True)),
    "or": {"\u0b71": "\u0b2c"},
}
"""By language, usual spellings that make espeak-ng spell a word out, and what it reads in their place."""
_STRESS = re.compile("[\u02c8\u02cc]")
_LONG = "\u02d0"

_FLAG = r"\([a-z][a-z0-9-]*\)"
_TONE = r"\d+|(?<=[^_ \u02c8\u02cc])\u025c(?=[_ ]|$)"
"""espeak-ng prints tone 3 as a vowel, and only the first digit of a contour, so tones are left out."""
_MANDARIN = {
    r"ts\.": "ʈʂ",
    r"s\.": "ʂ",
    r"i[.\u032a]": "ɨ",
    "o-": "ɤ",
    "ər": "ɚ",
    "on\u0261": "ʊ_ŋ",
    "yu": "y",
    "χ": "x",
    r"(?<=[ptksɕʂ])h": "ʰ",
}
_CANTONESE = {
    r"(?<![^_ ])([ptk])(?=_[^_ ])": r"\1ʰ",
    "c": "tsʰ",
    "z": "ts",
    r"(?<![^_ ])(\W?\u02c8?)n\u0261": "\\1ŋ\u0329",
    "n\u0261": "_ŋ",
    "b": "p",
    "d": "t",
    "\u0261": "k",
    "oe": "œ",
    "eo": "ɵ",
    "yu": "y",
    "(?<!a)a(?!a)": "ɐ",
    "e(?!i)": "ɛ",
    "o(?!u)": "ɔ",
}
_RESPELLINGS = {
    "ar": {"([st])\u032a": "\\1\u02e4"},
    "cmn": _MANDARIN,
    "de": {r"\?\?": "ʊɐ"},
    "ky": {"oe": "ø", "l-": "ɫ"},
    "lt": {"l\u0329": "ɫ", "ɭ": "l", "ʂ": "ʃ"},
    "or": {"l\u0329": "ɭ"},
    "ru": {'u"': "ʉ", r"_\u026a\^": "ʲ", "ɭʲ": "lʲ", "ɭ": "ɫ", "y": "ɨ"},
    "sv": {"sx": "ɧ"},
    "vi": {"t(?![\u032aʃ])": "tʰ", "e-": "ɛ", "y": "ɨ"},
    "yue": _CANTONESE,
    "zh": _MANDARIN,
}
"""By language, the patterns for which espeak-ng prints a name of its own, and their IPA. They apply in order."""
_ANY_VOICE = {
    r"r\.": "ɽ",
    r"\[": "\u032a",
    r"\^": "ʲ",
    ":": _LONG,
    "A": "\u0251",
    "N": "ŋ",
    "S": "ʃ",
    "X": "χ",
    "Z": "ʒ",
    "([\u02c8\u02cc]?)([jw])(?=[aeiouʉ])": r"\2_\1",
    "(?<=[aeiouəɛɔ])(?=[lmnŋrɹ])": "_",
    "(?<![^_ ])ʲ": "j",
}


def pronunciations(words: Sequence[str], voice: str) -> dict[str, str]:
    """Each word's IPA segments, with spaces between them. A word that the voice cannot say is left out."""
    check_voice(voice)
    language = voice.lower().partition("-")[0]
    texts = {word: _plain(word, language) for word in words if len(word) <= _LONGEST_WORD}
    texts = {word: text for word, text in texts.items() if any(map(str.isalnum, text))}
    lines = _spoken([text + _NEXT_WORD * _is_letter(text) for text in texts.values()], voice)
    found = {}
    for (word, text), line in zip(texts.items(), lines, strict=True):
        own = line.rpartition(" ")[0] if _is_letter(text) else line
        segments = segments_of(own, language)
        if _is_letter(text) and text.lower() in _CONSONANT_WORDS.get(language, ""):
            segments = [each.rstrip(_LONG) for each in segments if not describe(each).syllabic]
        if segments:
            found[word] = " ".join(segments)
    return found


@cache
def check_voice(voice: str) -> None:
    """Raises `FeatlexError`, which says how to get espeak-ng or to find a voice."""
    if shutil.which(PROGRAM) is None:
        ways = "'apt install espeak-ng', 'brew install espeak-ng', or from https://github.com/espeak-ng/espeak-ng"
        raise FeatlexError(f"espeak:{voice} needs the program {PROGRAM}: install it with {ways}")
    if not _VOICE.fullmatch(voice) or _run([], voice).returncode:
        advice = "'espeak-ng --voices' lists its voices under Language, and a newer release may have more"
        raise FeatlexError(f"{PROGRAM} has no voice {voice!r}: {advice}")


def segments_of(line: str, language: str) -> list[str]:
    """The IPA segments in a line that `espeak-ng --ipa --sep=_` printed.

    >>> segments_of("(en)_t[_ɛ_S_(ky)", "ky")
    ['t̪', 'ɛ', 'ʃ']
    """
    line = re.sub(_TONE, "", re.sub(_FLAG, "", line))
    for pattern, ipa in [*_RESPELLINGS.get(language, {}).items(), *_ANY_VOICE.items()]:
        line = re.sub(pattern, ipa, line)
    segments: list[str] = []
    for segment in filter(None, map(_segment, re.split("[_ ]", line))):
        is_repeated = segments and segments[-1].rstrip(_LONG) == segment.rstrip(_LONG)
        if is_repeated and not describe(segment).syllabic:
            segments[-1] = segment.rstrip(_LONG) + _LONG
        else:
            segments.append(segment)
    return segments


@lru_cache(maxsize=1 << 12)
def _segment(phoneme: str) -> str:
    """One phoneme without the signs that are not IPA, and with a doubled letter as a long one. It may be empty."""
    chart = load_chart()
    stress = "".join(_STRESS.findall(phoneme)[:1])
    signs = [each for each in _STRESS.sub("", phoneme) if each.islower() or not each.isascii()]
    known = chart.letters.keys() | chart.diacritics.keys()
    text = "".join(each for each in signs if all(part in known for part in chart.standard(each)))
    text = re.sub(f"([ʲ{_LONG}])\\1+", r"\1", text)
    text = re.sub(f"^(.+)\\1{_LONG}?", f"\\1{_LONG}", text)
    if not any(each in chart.letters for each in chart.standard(text)):
        return ""
    return stress * describe(text).syllabic + unicodedata.normalize("NFC", text)


def _plain(word: str, language: str) -> str:
    """The word without the signs that espeak-ng would take as commands, or read out by name."""
    composed = unicodedata.normalize("NFC", word).replace("\u2019", "'")
    for usual, read in _LETTERS.get(language, {}).items():
        composed = composed.replace(usual, read).replace(usual.upper(), read)
    kept = (each if unicodedata.category(each)[0] in "LMN" or each in _KEPT_SIGNS else " " for each in composed)
    return "".join(kept).strip(" -.,")


def _is_letter(text: str) -> bool:
    return len(text) == 1 and text.isalpha()


def _spoken(texts: Sequence[str], voice: str) -> list[str]:
    """One line for each text. A text that gives more lines, or that stops the program, is found by halving."""
    if not texts:
        return []
    result = _run(texts, voice)
    lines = [] if result.returncode else [line.strip() for line in result.stdout.splitlines()]
    if len(lines) == len(texts):
        return lines
    if len(texts) == 1:
        return [" ".join(lines)]
    half = len(texts) // 2
    return _spoken(texts[:half], voice) + _spoken(texts[half:], voice)


def _run(texts: Sequence[str], voice: str) -> subprocess.CompletedProcess[str]:
    command = [PROGRAM, "-q", "-b", "1", "--ipa", "--sep=_", "-v", voice]
    lines = "".join(f"{text}\n" for text in texts)
    return subprocess.run(command, input=lines, capture_output=True, encoding="utf-8", errors="replace", check=False)
