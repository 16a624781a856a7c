"""How far HTK's and Kaldi's log likelihoods under an exported system are from featlex's own.

python local/likelihoods.py htk|kaldi EXP DATA

Kaldi's gmm-compute-likes scores every frame in every pdf. HVite aligns the words state by state, and its total for
each utterance, transitions included, is held against ours for the same path. HVite has no way to report more, and its
transitions are featlex's only where a model has no branches, so use `mono`, `tri` or `quin` there.
"""

from __future__ import annotations

import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import kaldiio
import numpy as np

from featlex.arrays import Floats
from featlex.features.archive import Features
from featlex.formats.htk.names import Namer
from featlex.graphs.builders import hclg_builder
from featlex.model import Model
from featlex.model.storage import read_model
from featlex.toolkits.htkdata import write_parameters

_FRAME = 100_000


def run(folder: Path, *command: object) -> None:
    subprocess.run(list(map(str, command)), cwd=folder, check=True, stdout=sys.stderr)


def kaldi_gaps(folder: Path, model: Model, features: Features) -> Iterator[Floats]:
    run(folder, "gmm-compute-likes", "final.mdl", f"scp:{features.folder / 'feats.scp'}", "ark:likes.ark")
    model = model.covering([line.split(" ", 1)[1] for line in (folder / "pdfs.txt").read_text("utf-8").splitlines()])
    frames = features.split(features.stack())
    for key, theirs in kaldiio.load_ark(str(folder / "likes.ark")):
        yield (theirs - model.acoustic.scores(frames[key]).table()).ravel()


def htk_gaps(folder: Path, model: Model, features: Features) -> Iterator[Floats]:
    write_parameters(features, folder, compress=False, checksum=False)
    inputs = "-C config -H hmmdefs -I words.mlf -S files.scp"
    run(folder, *f"HVite -a -f -m -b !SIL -l * -i out.mlf {inputs} dict hmmlist".split())
    macros = {
        name: re.findall('~s "(.*)"', rest)
        for name, rest in re.findall(r'(?s)~h "(.*?)"(.*?)<ENDHMM>', (folder / "hmmdefs").read_text("utf-8"))
    }
    macros |= {
        each[0]: macros[each[-1]] for each in map(str.split, (folder / "hmmlist").read_text("utf-8").splitlines())
    }
    lexicon = model.hmms.lexicon()
    builder = hclg_builder(model.hmms, lexicon)
    builder.transcripts({"": list(lexicon)})
    model = model.covering(builder.states)
    loops = model.hmms.loops
    namer = Namer("s_")
    numbers = {namer(state): n for n, state in enumerate(model.states.names)}
    frames = features.split(features.stack())
    for key, body in re.findall(r'"\*/(.*)\.rec"\n((?:\d.*\n)*)', (folder / "out.mlf").read_text("utf-8")):
        table = model.acoustic.scores(frames[key]).table()
        gap = 0.0
        states = list[str]()
        for start, end, label, score, *rest in map(str.split, body.splitlines()):
            states = macros[rest[0]] if rest else states
            first = int(start) // _FRAME
            last = int(end) // _FRAME
            state = numbers[states[int(re.findall(r"\d+", label)[-1]) - 2]]
            moves = (last - first - 1) * np.log(loops[state]) + np.log1p(-loops[state])
            gap += float(score) - table[first:last, state].sum(dtype=np.float64) - moves
        yield np.array([gap / len(table)])


def main(toolkit: str, exp: str, data: str) -> None:
    model = read_model(Path(exp))
    features = Features.open(Path(data).absolute())
    with tempfile.TemporaryDirectory() as out:
        words = ["--words", data] if toolkit == "htk" else []
        run(Path.cwd(), sys.executable, "-m", "featlex", "export", exp, "--toolkit", toolkit, "--out", out, *words)
        gaps = np.concatenate(
            list({"htk": htk_gaps, "kaldi": kaldi_gaps}[toolkit](Path(out, toolkit), model, features))
        )
    print(f"{len(gaps)} scores: the largest difference is {np.abs(gaps).max():.1e} a frame")


if __name__ == "__main__":
    main(*sys.argv[1:])
