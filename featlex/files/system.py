"""What depends on the operating system, on what is installed, and on where the user may write."""

from __future__ import annotations

import io
import logging
import os
import re
import stat
import sys
import tempfile
import uuid
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from pathlib import Path

import platformdirs

log = logging.getLogger(__name__)

WINDOWS = os.name == "nt"


def cache_folder() -> Path | None:
    """The folder for what featlex can make again, or None if there is nowhere to write. It exists on return.

    It is FEATLEX_CACHE, or else the platform's usual place, or else a private folder among the temporary files.
    """
    if chosen := os.environ.get("FEATLEX_CACHE"):
        folder = Path(os.path.expanduser(chosen)).absolute()  # noqa: PTH111
        if is_writable(folder):
            return folder
        _warn_of_unusable(folder)
    usual = partial(platformdirs.user_cache_path, "featlex", appauthor=False, opinion=False)
    return _in_home(usual) or _private_temporary_folder()


@cache
def _warn_of_unusable(folder: Path) -> None:
    log.warning("FEATLEX_CACHE is ignored, since %s cannot be written", folder)


def _in_home(find: Callable[[], Path]) -> Path | None:
    """One of platformdirs' folders, if it can be written."""
    # For a user with no home, later releases raise this, and earlier ones give a relative path.
    with suppress(RuntimeError):
        if find().is_absolute() and is_writable(find()):
            return find()
    return None


def _private_temporary_folder() -> Path | None:
    """Caches hold code, and anybody can guess the folder's name. So it is taken only if no other user can write in it.

    Windows has no user numbers, but gives each user a folder of their own for temporary files.
    """
    user = os.getuid() if hasattr(os, "getuid") else None
    name = "featlex-cache" if user is None else f"featlex-cache-{user}"
    try:
        folder = Path(tempfile.gettempdir(), name)
        folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
    except OSError:
        return None
    open_to_others = status.st_mode & (stat.S_IWGRP | stat.S_IWOTH)
    if user is not None and (status.st_uid != user or open_to_others or not stat.S_ISDIR(status.st_mode)):
        return None
    return folder if is_writable(folder) else None


def is_writable(folder: Path) -> bool:
    """Make the folder if it is missing, and try a file in it. On Windows, os.access would say yes to any folder."""
    probe = folder / f".featlex-probe-{uuid.uuid4().hex}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        probe.touch(exist_ok=False)
        probe.unlink()
    except OSError:
        return False
    return True


def settle_matplotlib() -> None:
    """Call this before matplotlib is imported. With no home to write in, it would complain and list the fonts anew
    in every run."""
    usual = platformdirs.user_config_path, platformdirs.user_cache_path
    if os.environ.get("MPLCONFIGDIR") or all(map(_in_home, usual)):
        return
    if folder := cache_folder():
        os.environ["MPLCONFIGDIR"] = str(folder / "matplotlib")


def write_utf8() -> None:
    """Make standard output and error UTF-8. Windows gives a pipe or a file its local code page, which has no IPA."""
    for stream in (sys.stdout, sys.stderr):
        if WINDOWS and isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors=stream.errors)


def check_torch() -> None:
    """Call this before torch is imported. It raises ImportError for a torch that cannot work with this numpy.

    Such a torch would import, with pages of complaints, and fail only at the first array.
    """
    torch = _release("torch")
    numpy = _release("numpy")
    if torch and torch < (2, 3) and numpy >= (2,):
        raise ImportError(f"torch {torch[0]}.{torch[1]} needs numpy 1: run pip install 'numpy<2', or upgrade torch")


def _release(package: str) -> tuple[int, ...]:
    """The first two numbers of its version, or none if it is not installed."""
    from importlib import metadata

    try:
        version = metadata.version(package)
    except metadata.PackageNotFoundError:
        return ()
    return tuple(int(number) for number in re.findall(r"\d+", version)[:2])
