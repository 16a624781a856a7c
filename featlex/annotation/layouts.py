"""An annotation's tiers as the next tool wants them."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

from featlex.annotation import CITATION, Annotation, Tiers, speaker_and_kind
from featlex.annotation.editing import inside
from featlex.formats.textgrid import Interval, IntervalTier
from featlex.phonology.alphabets import Alphabets
from featlex.phonology.bundles import FeatureTable, Notation
from featlex.phonology.marks import STRESS_MARKS


@dataclass(frozen=True)
class Layout:
    """A choice of tiers, and a way to write the phones of a language that has that `table` and those `alphabets`.

    `mfa` has only words and phones, in capitals and with stress digits, as the Montreal Forced Aligner writes. A
    dictionary in IPA keeps its symbols in every layout. `ipa` turns any other phones into IPA.
    """

    table: FeatureTable
    alphabets: Alphabets
    name: str = "tiers"
    ipa: bool = False

    def applied(self, annotation: Annotation) -> Annotation:
        if self.name == "tiers" and not self.ipa:
            return annotation
        tiers = []
        for tier in annotation.tiers:
            speaker, kind = speaker_and_kind(tier.name)
            if isinstance(tier, IntervalTier):
                labels = self._labels(kind, annotation.speakers.get(speaker, {}))
                relabelled = [each._replace(label=labels.get(each, each.label)) for each in tier.intervals]
                tier = tier._replace(intervals=relabelled)
            if self.name == "tiers" or kind in ("words", "phones"):
                tiers.append(tier)
        return replace(annotation, tiers=tiers)

    def _labels(self, kind: str, tiers: Tiers) -> dict[Interval, str]:
        """The new labels on one of a speaker's `tiers`."""
        if not self.table.notation and kind == "phones":
            stressed = _stressed_phones(tiers)
            return {each: self._phone(stressed.get(each, each.label)) for each in tiers[kind]}
        if not self.ipa or self.table.notation is Notation.IPA or kind not in ("phones", "syllables", CITATION):
            return {}
        of_own_phones = self._citation_in_ipa if kind == CITATION else self._syllable_in_ipa
        in_ipa = self._tokens_in_ipa if self.table.notation else of_own_phones
        return {each: in_ipa(each.label) for each in tiers[kind]}

    def _tokens_in_ipa(self, label: str) -> str:
        """A label in X-SAMPA or in a phone set that has a table to IPA."""
        tokens = []
        for token in label.split():
            symbol = token.lstrip("".join(STRESS_MARKS))
            phone = self.table.named(symbol)
            tokens.append(token.removesuffix(symbol) + phone.ipa if phone else token)
        return " ".join(tokens)

    def _phone(self, label: str) -> str:
        symbol = label.rstrip("012")
        phone = self.table.phones.get(symbol)
        if phone is None:
            return label
        if self.ipa:
            return self._in_ipa.get(label) or self._in_ipa.get(symbol, symbol)
        # CMUdict writes a reduced vowel as its full one with no stress. A vowel with no digit is taken to be stressed.
        full = next((each.symbol for each in self.table.phones.values() if each.unstressed == symbol), symbol)
        digit = label[len(symbol) :] or ("0" if phone.reduced else "1") * phone.syllabic
        return f"{full}{digit}".upper() if full.isascii() else f"{full}{digit}"

    def _citation_in_ipa(self, label: str) -> str:
        return " ".join(map(self._phone, label.split()))

    def _syllable_in_ipa(self, label: str) -> str:
        mark = "\u02c8" if "1" in label else "\u02cc" if "2" in label else ""
        return mark + "".join(map(self._phone, label.split()))

    @cached_property
    def _in_ipa(self) -> dict[str, str]:
        return self.alphabets.to_ipa()


def _stressed_phones(tiers: Tiers) -> dict[Interval, str]:
    """The phones' labels with their stress digits, which only the syllables' labels show."""
    labels: dict[Interval, str] = {}
    for syllable in tiers.get("syllables", ()):
        tokens = {token.rstrip("012"): token for token in syllable.label.split()}
        labels |= {each: tokens.get(each.label, each.label) for each in inside(tiers["phones"], syllable)}
    return labels
