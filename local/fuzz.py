"""Feed featlex's readers damaged files. A traceback or a slow read is a fault.

python local/fuzz.py SECONDS [READER]...

The samples and the damage are those of tests/formats/test_mutations.py, which makes only a few of each. Run it from
the checkout. Each reader gets SECONDS of CPU time.
"""

from __future__ import annotations

import logging
import random
import sys
import tempfile
import time
import traceback
from contextlib import suppress
from importlib import import_module
from pathlib import Path

from featlex import FeatlexError

SLOW = 2.0


def fuzz(name: str, seconds: float, path: Path) -> int:
    """The number of different faults."""
    sample, read = mutations.READERS[name]
    dice = random.Random(f"fuzz {name}")
    faults = set()
    count = 0
    end = time.process_time() + seconds
    while (began := time.process_time()) < end:
        count += 1
        data = sample if isinstance(sample, bytes) else sample.encode()
        for _ in range(dice.randint(1, 3)):
            data = mutations.mutated(data, dice)
        path.write_bytes(data)
        try:
            with suppress(FeatlexError):
                read(path)
            fault = "slow" if count > 1 and time.process_time() - began > SLOW else ""
        except Exception as error:
            fault = f"{type(error).__name__} at {traceback.extract_tb(error.__traceback__)[-1]}"
        if fault and fault not in faults:
            faults.add(fault)
            print(f"{name}: {fault}: {data[:400]!r}")
    print(f"{name}: {count} files, {len(faults)} faults", flush=True)
    return len(faults)


if __name__ == "__main__":
    sys.path.insert(0, "")
    mutations = import_module("tests.formats.test_mutations")
    logging.disable()
    with tempfile.TemporaryDirectory() as scratch:
        found = [fuzz(name, float(sys.argv[1]), Path(scratch, "file")) for name in sys.argv[2:] or mutations.READERS]
    sys.exit(any(found))
