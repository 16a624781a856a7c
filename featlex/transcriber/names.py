"""What names a Whisper, and what Whisper calls a language."""

from __future__ import annotations

import os
import re
from pathlib import Path

from featlex.phonology.language import Language

_HUB_NAME = re.compile(r"(\w[\w.-]*)/\w[\w.-]*")
_PACKAGED = {"American English": "en", "Spanish": "es"}
_VOICES = {"cmn": "zh", "hak": "zh", "yue": "zh", "nb": "no", "hyw": "hy"}
"""The voices of espeak-ng whose language has another code in Whisper."""
_USUAL_VOICES = {"zh": "cmn-latn-pinyin", "no": "nb"}


def is_hub_name(name: str | os.PathLike[str]) -> bool:
    """Whether it is OWNER/NAME on the Hugging Face hub. With a folder OWNER here, it is more likely a mistyped path."""
    match = _HUB_NAME.fullmatch(Path(name).as_posix())
    if match is None or os.path.exists(name):  # noqa: PTH110
        return False
    return "whisper" in match[0].lower() or not os.path.isdir(match[1])  # noqa: PTH112


def is_whisper(name: str | os.PathLike[str]) -> bool:
    """Whether it is a model for transformers to load, and none of featlex's own."""
    return is_hub_name(name) or os.path.isfile(Path(name, "config.json"))  # noqa: PTH113


def language_code(language: Language) -> str | None:
    """None if the language does not say what it is, as one built from a dictionary does not."""
    voice = language.voice.lower().partition("-")[0]
    return _VOICES.get(voice, voice) or _PACKAGED.get(language.name)


def voice_of(code: str) -> str:
    """espeak-ng's usual voice for a language of Whisper's."""
    return _USUAL_VOICES.get(code, code)
