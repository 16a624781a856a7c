"""kaldi-hmm-gmm on the work that ours.py has laid out. It runs in an environment of its own, without featlex.

Only its searches and accumulation are timed: its graphs are built and its features loaded beforehand. Its decodable
has no acoustic scale, so the graphs' weights and the beams come divided by it instead.
"""

from __future__ import annotations

import json
import sys
import time
from itertools import pairwise
from pathlib import Path
from typing import Any

import kaldi_hmm_gmm as khg
import kaldifst
import numpy as np


def acoustic_model(model: Any) -> Any:
    weights, means, variances = (model[name].astype(np.float32) for name in ("weights", "means", "variances"))
    mixtures = khg.AmDiagGmm()
    for start, end in pairwise(model["offsets"]):
        mixture = khg.DiagGmm(end - start, means.shape[1])
        mixture.set_weights(weights[start:end])
        mixture.set_invvars_and_means(1 / variances[start:end], means[start:end])
        mixture.compute_gconsts()
        mixtures.add_pdf(mixture)
    return mixtures


def read_graph(arrays: Any) -> Any:
    fst = kaldifst.StdVectorFst()
    finals = arrays["finals"].tolist()
    for weight in finals:
        fst.set_final(fst.add_state(), -weight)
    fst.start = 0
    columns = (arrays[name].tolist() for name in ("sources", "targets", "pdfs", "words", "weights"))
    for source, target, pdf, word, weight in zip(*columns, strict=True):
        fst.add_arc(source, kaldifst.StdArc(pdf + 1, word + 1, -weight, target))
    return fst


def align(folder: Path, task: dict[str, Any], mixtures: Any) -> dict[str, Any]:
    config = khg.AlignConfig(task["beam"], task["retry_beam"])
    statistics = khg.AccumAmDiagGmm()
    statistics.init(mixtures, int(khg.GmmUpdateFlags.kGmmAll))
    searching = accumulating = score = 0.0
    frames = 0
    for number, key in enumerate(task["keys"]):
        with np.load(folder / f"{number}.npz") as arrays:
            fst = read_graph(arrays)
            features = arrays["features"]
        began = time.process_time()
        decodable = khg.DecodableAmDiagGmmUnmapped(mixtures, features)
        *_, score, frames, labels, _ = khg.align_utterance_wrapper(
            config, key, 1, fst, decodable, 0, 0, 0, score, frames
        )
        aligned = time.process_time()
        for frame, label in zip(features, labels, strict=False):
            statistics.accumulate_for_gmm(mixtures, frame, label - 1, 1)
        searching = searching + aligned - began
        accumulating = accumulating + time.process_time() - aligned
    return {"times": [{"seconds": searching + accumulating}, {"seconds": searching}], "log_likelihood": score / frames}


def decode(folder: Path, task: dict[str, Any], mixtures: Any) -> dict[str, Any]:
    config = khg.LatticeFasterDecoderConfig(
        task["beam"], task["max_active"], lattice_beam=task["lattice_beam"], beam_delta=0.5 * task["lm_weight"]
    )
    fst = kaldifst.StdConstFst(read_graph(np.load(folder / "graph.npz")))
    decoder = khg.LatticeFasterDecoderStdConstFst(fst, config)
    seconds = 0.0
    lines = []
    for number, key in enumerate(task["keys"]):
        features = np.load(folder / f"{number}.npz")["features"]
        began = time.process_time()
        decodable = khg.DecodableAmDiagGmmUnmapped(mixtures, features)
        words = khg.decode_utterance_lattice_faster(decoder, decodable, khg.TransitionModel(), key, True)[2]
        seconds += time.process_time() - began
        lines.append(" ".join([key, *(task["words"][word - 1] for word in words)]) + "\n")
    (folder / "peer.txt").write_text("".join(lines), encoding="utf-8")
    return {"times": [{"seconds": seconds}]}


if __name__ == "__main__":
    work = Path(sys.argv[2])
    settings = json.loads((work / "task.json").read_text(encoding="utf-8"))
    run = {"align": align, "decode": decode}[sys.argv[1]]
    print(json.dumps(run(work, settings, acoustic_model(np.load(work / "model.npz")))))
