"""Run the tests with the oldest version of each dependency that setup.cfg allows, on Linux or macOS.

    python3.10 local/lowest.py VENV [PYTEST ARGUMENT...]

VENV is made if it is missing. It gets neither k2 nor torch, so their tests skip.
"""

from __future__ import annotations

import configparser
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def oldest(requirements: str) -> list[str]:
    """Each requirement that has a lower bound, pinned to it. Those for Windows alone are left out."""
    bounded = [line for line in requirements.splitlines() if ">=" in line and '== "Windows"' not in line]
    return [line.replace(">=", "==") for line in bounded]


def main() -> int:
    setup = configparser.ConfigParser()
    setup.read(ROOT / "setup.cfg", encoding="utf-8")
    python_version = setup["options"]["python_requires"].removeprefix(">=")
    if len(sys.argv) < 2 or sys.argv[1].startswith("-"):
        sys.exit(__doc__)
    if not sys.version.startswith(f"{python_version}."):
        sys.exit(f"run this with Python {python_version}: the oldest versions have no wheels for a later one")

    # The tests need more of click than featlex does, so the extra's bounds come last and win.
    pins = oldest(setup["options"]["install_requires"]) + oldest(setup["options.extras_require"]["test"])
    pin_of = {pin.partition("==")[0]: pin for pin in pins}
    folder = Path(sys.argv[1]).absolute()
    python = folder / "bin" / "python"
    if not python.exists():
        venv.create(folder, with_pip=True)
    install = [str(python), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    if subprocess.call([*install, *pin_of.values(), "--editable", ".[test]"], cwd=ROOT):
        sys.exit("the oldest versions cannot be installed together")
    # From Python 3.12 a venv has no setuptools, so a version that imports its pkg_resources must fail here too.
    subprocess.run([python, "-m", "pip", "uninstall", "--quiet", "--yes", "setuptools"], check=True)
    return subprocess.call([python, "-m", "pytest", *sys.argv[2:]], cwd=ROOT)


if __name__ == "__main__":
    sys.exit(main())
