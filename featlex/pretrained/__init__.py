"""The packaged models and their credits, found by name. The scripts in local/packaged/ make them."""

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


def credits_of(name: str) -> str:
    """What a packaged model was made from, and on what terms."""
    return packaged(name).with_name("CREDITS").read_text(encoding="utf-8")


DEFAULT_NETWORK = packaged("small")
"""The model that aligns and transcribes unless another is given."""
