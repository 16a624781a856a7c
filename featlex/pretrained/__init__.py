"""The packaged models, found by name. The CREDITS beside each has its terms, and local/packaged/ makes them."""

from pathlib import Path

_FILES = {
    "small": "network.npz",
    "small-config": "network.yaml",
    "coarticulation": "coarticulation.npz",
    "phone-bigram": "phones.arpa.gz",
    "word-bigram": "sphinx/words.arpa.gz",
}


def packaged(name: str) -> Path:
    return Path(__file__).parent / _FILES[name]


DEFAULT_NETWORK = packaged("small")
"""The model that aligns and transcribes unless another is given."""
