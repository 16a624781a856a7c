"""Names that are safe to give a file."""

from __future__ import annotations

import re

from featlex.files import system

_DEVICE = re.compile(r"(?i)(con|prn|aux|nul|(com|lpt)[0-9¹²³])(\.|$)")
"""On Windows these name devices, whatever suffix follows."""


def file_stem(utterance: str) -> str:
    """A file's name that is no path and no pattern.

    >>> file_stem("../a*é")
    '%2E.%2Fa%2Aé'
    """
    first = "." if system.WINDOWS and _DEVICE.match(utterance) else r"\."
    return re.sub(rf"^{first}|[^\w.+@#-]", _percent_encoded, utterance)


def _percent_encoded(match: re.Match[str]) -> str:
    return "".join(f"%{byte:02X}" for byte in match[0].encode())
