"""The systems that featlex trains, as data. There is one trainer and one decoder, so a new system is one entry here."""

from __future__ import annotations

from dataclasses import dataclass, replace
from enum import Enum


class UnitKind(Enum):
    """What a system's words are made of."""

    PHONES = "phones"
    SHAPED_PHONES = "phones in the paper's four topologies"
    BUNDLES = "feature bundles"
    ARTICULATORY = "articulatory states"
    GENERALISED_TRIPHONES = "generalised triphones"
    IMPORTED = "HTK's models"


@dataclass(frozen=True)
class SystemSpec:
    """A system's units, tying, transforms, criterion and acoustic model. A configuration's `refine` section overrides
    the five fields from `prosody` to `mmi`."""

    name: str
    units: UnitKind = UnitKind.PHONES
    reach: int = 0
    """How many phones away its trees may look. With 0 it has no trees."""
    predicted_questions: bool = False
    """Whether the trees may ask what the overlap model predicts."""
    prosody: bool = False
    """Whether the trees may ask about stress, and place in the syllable and the word."""
    lda_mllt: bool = False
    sat: bool = False
    probabilities: bool = False
    """Whether the system learns pronunciation and silence probabilities."""
    mmi: bool = False
    acoustic: str = "gmm"
    sharing: str | None = None
    """What a network's states share their weights by, and what it also predicts: `tiers`, `phones`, or nothing."""
    base: str | None = None
    """The GMM system whose HMM side a trained network has."""
    borrowed: bool = False
    """Whether its network was trained on another language, and its states were made from the phones' tiers."""

    def on(self, gmm: SystemSpec) -> SystemSpec:
        """This network, with the units and tying of a GMM system."""
        return replace(gmm, name=self.name, acoustic=self.acoustic, sharing=self.sharing, base=gmm.name)

    @property
    def is_network(self) -> bool:
        return self.acoustic == "nnet"

    @property
    def has_trees(self) -> bool:
        return self.reach > 0

    @property
    def has_bundles(self) -> bool:
        return self.units is UnitKind.BUNDLES

    @property
    def has_phones(self) -> bool:
        """Whether the system can take phones for tokens, without a word around them."""
        return self.units is not UnitKind.BUNDLES

    @property
    def names_bundles(self) -> bool:
        """Whether each state is one bundle, shared by every word that has it."""
        return self.has_bundles and not self.has_trees

    @property
    def only_rescores(self) -> bool:
        """Whether states depend on a whole string of phones, so there is no HCLG. They train by segmental k-means."""
        return self.units in (UnitKind.ARTICULATORY, UnitKind.GENERALISED_TRIPHONES)


_BEST_TRI = SystemSpec("best-tri", reach=1, lda_mllt=True, sat=True, probabilities=True, mmi=True)

SYSTEMS = {
    spec.name: spec
    for spec in (
        SystemSpec("mono"),
        SystemSpec("bundle", UnitKind.BUNDLES),
        SystemSpec("tri", reach=1),
        SystemSpec("quin-plain", reach=2),
        SystemSpec("quin", reach=2, predicted_questions=True),
        SystemSpec("quin-topo", UnitKind.SHAPED_PHONES, reach=2, predicted_questions=True),
        SystemSpec("bundle-tree", UnitKind.BUNDLES, reach=2),
        replace(_BEST_TRI, name="best", prosody=True),
        _BEST_TRI,
        SystemSpec("artic", UnitKind.ARTICULATORY),
        SystemSpec("gentri", UnitKind.GENERALISED_TRIPHONES),
        SystemSpec("nnet", acoustic="nnet", sharing="tiers"),
        SystemSpec("nnet-phone", acoustic="nnet", sharing="phones"),
        SystemSpec("nnet-plain", acoustic="nnet"),
    )
}
BASES = tuple(name for name, spec in SYSTEMS.items() if not (spec.is_network or spec.only_rescores))
"""The systems that a network can be built on."""
IMPORTED = SystemSpec("htk", UnitKind.IMPORTED)
"""What `featlex import` makes. It cannot be trained."""
BORROWED = SystemSpec("nnet-borrowed", reach=1, acoustic="nnet", borrowed=True)
"""What `featlex align --language` makes of a network."""
