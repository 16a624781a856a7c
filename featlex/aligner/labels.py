"""The labels of aligned phones. An English one has its stress digit, and one in IPA is as its dictionary types it."""

from __future__ import annotations

from featlex.phonology.bundles import FeatureTable, Phone
from featlex.phonology.pronunciations import Pronunciation


def phone_labels(sound: Pronunciation) -> list[str]:
    return list(sound.labels) if sound.phones[0].ipa else sound.tokens()


def phone_named(label: str, table: FeatureTable) -> Phone | None:
    """None for a noise."""
    return table.named(label) if table.notation else table.phones.get(label.rstrip("012"))
