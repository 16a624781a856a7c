"""The model and the lexicon with which another language is aligned."""

from __future__ import annotations

import logging
from dataclasses import replace

from featlex.acoustic.nnet.model import NetworkModel
from featlex.errors import FeatlexError, some
from featlex.lexicon import Lexicon
from featlex.model import Model, ModelOf, StoredModel
from featlex.model.borrowing import borrowed
from featlex.phonology.bundles import FeatureTable, Phone

log = logging.getLogger(__name__)


def lacking(model: Model, table: FeatureTable) -> list[str]:
    """Those of the table's phones that the model's language does not have, with the same symbol and the same tiers."""
    known = model.language.table

    def is_known(phone: Phone) -> bool:
        own = known.named(phone.symbol) if known.notation else known.phones.get(phone.symbol)
        return own is not None and own.phases == phone.phases and known.notation == table.notation

    return [symbol for symbol, phone in table.phones.items() if not is_known(phone)]


def model_for(trained: StoredModel, lexicon: Lexicon) -> Model:
    """The model of the lexicon's language. One that has just its phones needs only its rules."""
    table = lexicon.language.table
    unknown = lacking(trained, table)
    if not unknown and table.phones.keys() == trained.language.table.phones.keys():
        hmms = trained.hmms
        changed = replace(hmms, language=lexicon.language, lexicon_text="\n".join(lexicon.lines()))
        return ModelOf(changed, trained.acoustic, trained.front_end)
    if not isinstance(trained.acoustic, NetworkModel):
        cause = f"lacks the phones {some(unknown)}" if unknown else "has other phones"
        raise FeatlexError(
            f"is a {trained.system} system that {cause}: only a network can align another language", trained.path
        )
    log.info("scoring %d phones by their tiers, with a network for %s", len(table.phones), trained.language.name)
    return borrowed(ModelOf(trained.hmms, trained.acoustic, trained.front_end), lexicon)
