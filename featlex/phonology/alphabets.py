"""Other ways to write a language's phones: aliases, and the International Phonetic Alphabet."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from featlex.phonology.pronunciations import MORPHEME_MARK, SYLLABLE_MARK, UnknownPhoneError

_STRESS = {"\u02c8": "1", "'": "1", "\u02cc": "2"}
_DECORATION = "()-:\u203f"
_LONG = "[\u02d0\u02d1:]"
_NOT_SYLLABIC = "\u032f\u0311"
_HIATUS = "\0"
"""The sign that is put between two symbols that must not be read as one."""
_MODIFIERS = ("Mn", "Lm", "Cf")
"""Unicode's categories for diacritics, length marks, superscripts, ties and joiners."""
_PLAIN = {"c": "k", "ɟ": "g", "ɲ": "n", "ʎ": "l", "c\u0327": "h"}
_PALATAL = re.compile(f"(ʲ|c\u0327|[cɟɲʎ])ʰ?(?=[ {_HIATUS}]?(?:[ʉuʊoɔɒ\u0251ɐʌəɚɜɝ]|[mnlɫ]\u0329))")
_ROUNDED = re.compile(f"(?<=[pbtdʈɖcɟkg\u0261ʰ])ʷ(?=[ {_HIATUS}]?[^ {_HIATUS}ʉuʊwɹrlɫ])")


@dataclass(frozen=True, eq=False)
class Alphabets:
    """Each symbol stands for one or more of the language's phones. A stress digit there is the default."""

    aliases: Mapping[str, Sequence[str]] = field(default_factory=dict)
    ipa: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """Each symbol's IPA, with the symbols in decomposed Unicode."""
    vowels: frozenset[str] = frozenset()
    labels: Mapping[str, str] = field(default_factory=dict)
    """How a phone, perhaps with a stress digit, is written in IPA, where `to_ipa` would choose another symbol."""

    def to_ipa(self) -> dict[str, str]:
        """Each phone's label, or else its own name if that is read as it, or else the first symbol that is."""
        ranked = sorted(self.ipa.items(), key=lambda pair: pair[0] != pair[1][0])
        firsts = {meant[0]: symbol for symbol, meant in reversed(ranked) if len(meant) == 1}
        plain = {
            phone: unicodedata.normalize("NFC", symbol) for phone, symbol in firsts.items() if phone[-1] not in "012"
        }
        return plain | dict(self.labels)

    def unaliased(self, tokens: Sequence[str]) -> list[str]:
        """An alias's stress digit goes to its first vowel."""
        phones: list[str] = []
        for token in tokens:
            if meant := self.aliases.get(token.lower()):
                phones += meant
            elif token[-1] in "012" and (meant := self.aliases.get(token[:-1].lower())):
                phones += [meant[0].rstrip("012") + token[-1], *meant[1:]]
            else:
                phones.append(token)
        return phones

    def writes_whole(self, spellings: Iterable[Sequence[str]]) -> bool:
        """Whether a dictionary that has spaces between its phones has none inside its diphthongs."""
        texts = (self._counted(" ".join(tokens)) for tokens in spellings if len(tokens) > 1)
        diphthongs = [each for text in texts for each in self._symbols.findall(text) if self._is_diphthong(each)]
        return 2 * sum(" " in each for each in diphthongs) < len(diphthongs)

    def from_ipa(self, tokens: Sequence[str], *, whole: bool = False) -> list[str]:
        """The longest symbol wins. A stress mark goes to the next vowel, and leaves the unmarked ones unstressed.

        If diphthongs are written `whole`, a space always divides two phones.
        """
        text = unicodedata.normalize("NFD", (_HIATUS if whole else " ").join(tokens))
        text = self._with_glides(text)
        text = self._counted(self._hiatuses.sub(rf"\g<0>{_HIATUS}", text))
        unmarked = "0" if any(mark in text for mark in _STRESS) else ""
        phones: list[str] = []
        pending = ""
        voiced = False
        last_break = None
        for symbol in self._symbols.findall(text):
            if symbol in _STRESS:
                pending = _STRESS[symbol]
            elif symbol == MORPHEME_MARK:
                phones.append(symbol)
            elif symbol == SYLLABLE_MARK:
                if voiced:
                    voiced = False
                    last_break = len(phones)
                    phones.append(symbol)
            elif (meant := self.ipa.get(symbol.replace(" ", ""))) is None:
                raise UnknownPhoneError(symbol)
            else:
                for phone in meant:
                    bare = phone.rstrip("012")
                    if bare in self.vowels:
                        phones.append(bare + (pending or phone[len(bare) :] or unmarked))
                        pending = ""
                        voiced = True
                    else:
                        phones.append(phone)
        # A consonant that is a syllable of its own need not be marked as one, as in "rhyth.m".
        if last_break is not None and not voiced:
            del phones[last_break]
        return phones

    def _with_glides(self, text: str) -> str:
        """The Montreal Forced Aligner writes a glide into the consonant before it: "cube" is cʰ ʉː b, and "twig" is
        tʷ ɪ ɡ. Before a front vowel, as in "keep", a palatal is only an allophone. So is ɲ before a palatal stop."""  # noqa: RUF002
        if not {"j", "w"} <= self.ipa.keys():
            return text
        if "ʷ" not in self._known:
            text = _ROUNDED.sub("w", text)
        if self._is_allophone("ɲ"):
            text = re.sub(f"ɲ(?=[ {_HIATUS}.]?[cɟ](?!\u0327))", "ŋ", text)
        return _PALATAL.sub(lambda match: match[0] + "j" * self._is_allophone(match[1]), text)

    def _is_allophone(self, palatal: str) -> bool:
        if palatal == "ʲ":
            return palatal not in self._known
        return palatal in self.ipa and self.ipa[palatal] == self.ipa.get(_PLAIN[palatal])

    def _counted(self, text: str) -> str:
        return "".join(filter(self._counts, unicodedata.normalize("NFD", text)))

    def _is_diphthong(self, symbol: str) -> bool:
        letters = symbol.replace(" ", "")
        return len(letters) == 2 and letters in self.ipa and set(letters) <= set(self._vowel_letters)

    @cached_property
    def _vowel_letters(self) -> str:
        return "".join(
            each for each, meant in self.ipa.items() if len(each) == 1 and meant[0].rstrip("012") in self.vowels
        )

    @cached_property
    def _hiatuses(self) -> re.Pattern[str]:
        """A long vowel before another, as in "sawing"; a vowel before an onset glide, as in "away"."""
        vowel = f"[{re.escape(self._vowel_letters or _HIATUS)}]"
        syllabic = f"{vowel}(?![{_NOT_SYLLABIC}])"
        return re.compile(f"{vowel}{_LONG}(?= ?{syllabic})|{vowel}(?= [jw] {syllabic})")

    def _counts(self, char: str) -> bool:
        return char in self._known or not (char in _DECORATION or unicodedata.category(char) in _MODIFIERS)

    @cached_property
    def _known(self) -> frozenset[str]:
        return frozenset("".join([*self.ipa, *_STRESS]))

    @cached_property
    def _symbols(self) -> re.Pattern[str]:
        """Word lists put a space inside a diphthong, but not inside an affricate. A diacritic that is part of no
        symbol where it stands is passed over."""
        forms = (
            (" ?" if self.ipa[symbol][0].rstrip("012") in self.vowels else "").join(map(re.escape, symbol))
            for symbol in sorted(self.ipa, key=len, reverse=True)
        )
        return re.compile("|".join([*forms, r"[^\s\0\u0300-\u036f]"]))
