"""From recordings to words or phones, with no data directory. local/packaged/ makes the files here."""

from pathlib import Path

_HERE = Path(__file__).parent

DEFAULT_CONFIG = _HERE / "english.yaml"
"""The weights that suit the packaged network."""
WORD_BIGRAM = _HERE / "words.arpa.gz"
PHONE_BIGRAM = _HERE / "phones.arpa.gz"
