"""Copy a model with its means and variances as 16-bit numbers, compressed.

python local/packaged/half_precision.py MODEL.npz OUT.npz
"""

from __future__ import annotations

import io
import sys
from pathlib import Path

import numpy as np

from featlex.formats.files import atomic


def main(source: Path, target: Path) -> None:
    with np.load(source, allow_pickle=False) as stored:
        arrays = dict(stored)
    for name in ("means", "variances"):
        arrays[name] = arrays[name].astype(np.float16)
    if not (np.isfinite(arrays["means"]).all() and np.isfinite(np.log(arrays["variances"])).all()):
        sys.exit(f"{source}: has means or variances that 16 bits cannot hold")
    packed = io.BytesIO()
    np.savez_compressed(packed, **arrays)
    with atomic(target) as stream:
        stream.write(packed.getbuffer())


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
