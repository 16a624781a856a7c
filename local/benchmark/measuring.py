"""Running a command and taking its time and memory."""

from __future__ import annotations

import json
import os
import shlex
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any, NamedTuple

import click


class Run(NamedTuple):
    cpu: float
    wall: float
    megabytes: float
    """The peak of the largest process."""
    output: str = ""

    @property
    def report(self) -> Any:
        return json.loads(self.output)

    def then(self, other: Run) -> Run:
        return Run(self.cpu + other.cpu, self.wall + other.wall, max(self.megabytes, other.megabytes))

    def parts(self) -> list[Run]:
        """With each of the times that the command took of its own work, without its set-up."""
        return [
            self._replace(cpu=each["seconds"], wall=each.get("wall", each["seconds"])) for each in self.report["times"]
        ]


def measure(log: Path, *command: object, **environment: str) -> Run:
    """The command's messages are added to `log`. A child's peak includes its parent's, so this process stays small."""
    words = list(map(str, command))
    with log.open("a", encoding="utf-8") as messages, tempfile.TemporaryFile() as output:
        print(f"\n$ {shlex.join(words)}", file=messages, flush=True)
        began = time.monotonic()
        process = subprocess.Popen(words, stdout=output, stderr=messages, env=os.environ | environment)
        _, status, usage = os.wait4(process.pid, 0)
        wall = time.monotonic() - began
        process.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        messages.write(text := output.read().decode(errors="replace"))
    if process.returncode:
        raise click.ClickException(f"{shlex.join(words)} failed; see {log}")
    unit = 1 if sys.platform == "darwin" else 1024
    return Run(usage.ru_utime + usage.ru_stime, wall, usage.ru_maxrss * unit / 1e6, text)


def heading(title: str) -> None:
    print(f"\n{title:<44}{'CPU s':>9}{'wall s':>9}{'peak MB':>9}", flush=True)


def row(name: str, run: Run, note: str = "") -> None:
    print(f"  {name:<42}{run.cpu:9.2f}{run.wall:9.2f}{run.megabytes:9.0f}  {note}".rstrip(), flush=True)
