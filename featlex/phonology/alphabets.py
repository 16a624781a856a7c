"""Other ways to write a language's phones: aliases, and the International Phonetic Alphabet."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from featlex.phonology.pronunciations import MORPHEME_MARK, SYLLABLE_MARK, UnknownPhoneError

_STRESS = {"\u02c8": "1", "'": "1", "\u02cc": "2"}
_DECORATION = "()-:\u203f"
_MODIFIERS = ("Mn", "Lm", "Cf")
"""Unicode's categories for diacritics, length marks, superscripts, ties and joiners."""


@dataclass(frozen=True, eq=False)
class Alphabets:
    """Each symbol stands for one or more of the language's phones. A stress digit there is the default."""

    aliases: Mapping[str, Sequence[str]] = field(default_factory=dict)
    ipa: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """Its symbols are in decomposed Unicode."""
    vowels: frozenset[str] = frozenset()

    def unaliased(self, tokens: Sequence[str]) -> list[str]:
        return [phone for token in tokens for phone in self.aliases.get(token.lower(), (token,))]

    def from_ipa(self, tokens: Sequence[str]) -> list[str]:
        """The longest symbol wins. A stress mark goes to the next vowel, and leaves the unmarked ones unstressed."""
        text = "".join(filter(self._counts, unicodedata.normalize("NFD", " ".join(tokens))))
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
        return re.compile("|".join([*forms, r"[^\s\u0300-\u036f]"]))
