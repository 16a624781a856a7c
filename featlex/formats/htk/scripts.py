"""HHEd's and HLEd's scripts, from monophones to tied quinphones. They name files in the folder where HTK runs."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

_LEAST_FRAMES = 100
_LEAST_GAIN = 350
_MIXTURES = 2, 4, 8, 16
_MOST_STATES = 9999

EXPAND = "EX", "IS sil sil"
"""HLEd's script from words to models, with silence at both ends."""


def split_scripts() -> dict[str, list[str]]:
    return {f"split{size}.hed": [f"MU {size} {{*.state[2-{_MOST_STATES}].mix}}"] for size in _MIXTURES}


def tying_scripts(
    states: Mapping[str, int], questions: Iterable[str], contexts: str, tied: str
) -> dict[str, list[str]]:
    """`states` counts those of each phone, `contexts` names the list of all models, and `tied` the one to write.

    AU wants a tree for every state, so the inner ones get trees too.
    """
    trees = (
        f'TB {_LEAST_GAIN} "{phone}_s{state}_" {{("*-{phone}+*").state[{state}]}}'
        for phone, count in states.items()
        for state in range(2, count + 2)
    )
    return {
        "clone.hed": ["CL seen", *(f'TI "T_{phone}" {{("*-{phone}+*").transP}}' for phone in states)],
        "trees.hed": [f"RO {_LEAST_FRAMES} stats", *questions, *trees, "ST trees"],
        "unseen.hed": ["LT trees", f"AU {contexts}", f"CO {tied}"],
    }
