"""An alignment's tiers as the next tool wants them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from featlex.aligner.results import Aligned
from featlex.aligner.tiers import Tiers
from featlex.formats.textgrid import Interval
from featlex.languages import alphabets_of
from featlex.phonology.bundles import Notation
from featlex.phonology.language import Language
from featlex.phonology.marks import STRESS_MARKS


@dataclass(frozen=True)
class Layout:
    """`mfa` has only words and phones, in capitals and with stress digits, as the Montreal Forced Aligner writes."""

    language: Language
    name: str = "tiers"
    ipa: bool = False

    def tiers(self, aligned: Aligned) -> Tiers:
        if self.name == "tiers" and not self.ipa:
            return aligned.tiers
        if self.language.table.notation:
            return self._as_typed(aligned.tiers)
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

    def _as_typed(self, tiers: Tiers) -> Tiers:
        """A dictionary in IPA keeps its symbols in every layout. `ipa` turns X-SAMPA or another phone set into IPA."""
        table = self.language.table
        kept = {}
        for name, intervals in tiers.items():
            kind = name.rpartition(" - ")[2]
            if self.ipa and kind in ("phones", "syllables") and table.notation is not Notation.IPA:
                intervals = [_relabelled(each, " ".join(map(self._to_ipa, each.label.split()))) for each in intervals]
            if self.name == "tiers" or kind in ("words", "phones"):
                kept[name] = intervals
        return kept

    def _to_ipa(self, token: str) -> str:
        label = token.lstrip("".join(STRESS_MARKS))
        phone = self.language.table.named(label)
        return token.removesuffix(label) + phone.ipa if phone else token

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
