"""The packaged models. CREDITS says what each was made from."""

from pathlib import Path

DEFAULT_MODEL = Path(__file__).parent / "english.npz"
"""Gaussians, which label speech for the parsers. Made by local/packaged/aligner.sh."""
DEFAULT_NETWORK = Path(__file__).parent / "network.npz"
"""What aligns and transcribes unless another model is given. Made by local/packaged/network.sh."""
