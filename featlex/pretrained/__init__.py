"""The packaged models, found by name. The CREDITS beside each has its terms, and local/packaged/ makes them."""

from pathlib import Path

NETWORKS = "small", "large"
_FILES = {
    "small": "small.npz",
    "large": "large.npz",
    "coarticulation": "coarticulation.npz",
    "phone-bigram": "phones.arpa.gz",
    "word-bigram": "sphinx/words.arpa.gz",
    "word-graph": "ready/graph.npz",
}


def packaged(name: str) -> Path:
    return Path(__file__).parent / _FILES[name]


def model_path(name: Path | None) -> Path:
    """A path that exists, or else the file of the packaged network of that name. The default is `small`."""
    if name is None:
        return DEFAULT_NETWORK
    return packaged(str(name)) if str(name) in NETWORKS and not name.exists() else name


def is_packaged(path: Path) -> bool:
    return path in map(packaged, NETWORKS)


DEFAULT_NETWORK = packaged("small")
"""The model that aligns and transcribes unless another is given."""
