"""Finding when words, syllables, phones and articulators start and end in recordings."""

from pathlib import Path

DEFAULT_MODEL = Path(__file__).parent / "english.npz"
"""Made by local/packaged/aligner.sh."""
DEFAULT_NETWORK = Path(__file__).parent / "network.npz"
"""Made by local/packaged/network.sh."""
