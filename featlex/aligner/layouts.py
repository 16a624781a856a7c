"""An alignment's tiers as the next tool wants them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from featlex.aligner.results import Aligned
from featlex.aligner.tiers import Tiers
from featlex.formats.textgrid import Interval
from featlex.languages import alphabets_of
from featlex.phonology.language import Language


@dataclass(frozen=True)
class Layout:
    """`mfa` has only words and phones, in capitals and with stress digits, as the Montreal Forced Aligner writes."""

    language: Language
    name: str = "tiers"
    ipa: bool = False

    def tiers(self, aligned: Aligned) -> Tiers:
        if self.name == "tiers" and not self.ipa:
            return aligned.tiers
        stressed = {(each.end, each.label.rstrip("012")): each.label for word in aligned.words for each in word.phones}
        tiers = {}
        for name, intervals in aligned.tiers.items():
            kind = name.rpartition(" - ")[2]
            if kind == "phones":
                intervals = [_relabelled(each, self._phone(stressed[each.end, each.label])) for each in intervals]
            elif kind == "syllables" and self.ipa:
                intervals = [_relabelled(each, self._syllable(each.label)) for each in intervals]
            if self.name == "tiers" or kind in ("words", "phones"):
                tiers[name] = intervals
        return tiers

    def _phone(self, label: str) -> str:
        symbol = label.rstrip("012")
        phone = self.language.table.phones.get(symbol)
        if phone is None:
            return label
        if self.ipa:
            return self._in_ipa.get(label) or self._in_ipa.get(symbol, symbol)
        # CMUdict writes a reduced vowel as its full one with no stress. A vowel with no digit is taken to be stressed.
        full = next((each.symbol for each in self.language.table.phones.values() if each.unstressed == symbol), symbol)
        digit = label[len(symbol) :] or ("0" if phone.reduced else "1") * phone.syllabic
        return f"{full}{digit}".upper() if full.isascii() else f"{full}{digit}"

    def _syllable(self, label: str) -> str:
        mark = "\u02c8" if "1" in label else "\u02cc" if "2" in label else ""
        return mark + "".join(self._phone(each) for each in label.split() if each != "+")

    @cached_property
    def _in_ipa(self) -> dict[str, str]:
        return alphabets_of(self.language).to_ipa()


def _relabelled(interval: Interval, label: str) -> Interval:
    return interval._replace(label=label)
