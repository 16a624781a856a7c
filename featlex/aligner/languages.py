"""The model and the lexicon with which another language is aligned."""

from __future__ import annotations

import logging

from featlex.errors import FeatlexError, some
from featlex.lexicon import Lexicon
from featlex.model import Model, StoredModel
from featlex.model.borrowing import borrowed
from featlex.model.nnet import with_output_layer
from featlex.phonology.bundles import FeatureTable, Phone
from featlex.phonology.language import Language

log = logging.getLogger(__name__)


def lacking(model: Model, table: FeatureTable) -> list[str]:
    """The table's phones that the model's language does not have, with the same symbol and the same tiers."""
    known = model.language.table

    def is_known(phone: Phone) -> bool:
        own = known.named(phone.symbol) if known.notation else known.phones.get(phone.symbol)
        return own is not None and own.phases == phone.phases and known.notation == table.notation

    return [symbol for symbol, phone in table.phones.items() if not is_known(phone)]


def has_just_the_phones(model: Model, language: Language) -> bool:
    """Whether the model has just the language's phones. Then its states serve as they are,
    and only the rules may differ."""
    is_alike = language.table.phones.keys() == model.language.table.phones.keys()
    return is_alike and not language.unbuilt and not lacking(model, language.table)


def model_for(trained: StoredModel, lexicon: Lexicon) -> Model:
    """A model of the lexicon's language."""
    table = lexicon.language.table
    network = with_output_layer(trained)
    if network is None:
        unknown = lacking(trained, table)
        cause = f"lacks the phones {some(unknown)}" if unknown else "has other phones"
        raise FeatlexError(
            f"is a {trained.system} system that {cause}: only a network can align another language", trained.path
        )
    log.info("scoring %d phones by their tiers", len(table.phones))
    return borrowed(network, lexicon)
