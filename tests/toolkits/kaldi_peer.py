"""Run by the Python that has kaldi-hmm-gmm: `kaldi_peer.py LANG JOB [MODEL]` prints what Kaldi's code makes of them."""

import json
import re
import struct
import sys
from pathlib import Path

import kaldi_hmm_gmm as khg
import kaldifst
import numpy as np


def read_tree(path):
    """The package reads only the binary form."""
    tokens, data = iter(path.read_text(encoding="utf-8").split()), b""
    for token in tokens:
        if token == "[":
            members = [int(each) for each in iter(tokens.__next__, "]")]
            data += struct.pack(f"<bi{len(members)}i", 4, len(members), *members)
        elif token == "TE":
            data += b"TE " + struct.pack("<bibI", 4, int(next(tokens)), -4, int(next(tokens)))
        else:
            data += struct.pack("<bi", 4, int(token)) if re.fullmatch(r"-?\d+", token) else f"{token} ".encode()
    tree = khg.ContextDependency.__new__(khg.ContextDependency)
    tree.__setstate__((np.frombuffer(data, np.int8).tolist(),))
    return tree


def arrays(tag, text):
    found = re.findall(rf"<{tag}> \[([^]]*)\]", text)
    return [np.array([row.split() for row in each.strip().split("\n")], np.float32) for each in found]


def read_mixtures(text):
    mixtures = khg.AmDiagGmm()
    for weights, scaled, precisions in zip(
        *(arrays(tag, text) for tag in ("WEIGHTS", "MEANS_INVVARS", "INV_VARS")), strict=True
    ):
        mixture = khg.DiagGmm(*scaled.shape)
        mixture.set_weights(weights[0])
        mixture.set_invvars_and_means(precisions, scaled / precisions)
        mixture.compute_gconsts()
        mixtures.add_pdf(mixture)
    return mixtures


def main(lang, job, model=None):
    topology, job, report = khg.HmmTopology(), json.loads(job.read_text(encoding="utf-8")), {}
    topology.read((lang / "topo").read_text(encoding="utf-8"))
    topology.check()
    flat = khg.monophone_context_dependency(topology.phones, topology.get_phone_to_num_pdf_classes())
    tree = read_tree(model / "tree") if model else flat
    transitions, marks = khg.TransitionModel(tree, topology), np.loadtxt(lang / "phones" / "disambig.int", int).tolist()
    lexicon = kaldifst.StdVectorFst.read(str(lang / "L.fst"))
    compiler = khg.TrainingGraphCompiler(transitions, tree, lexicon, marks, khg.TrainingGraphCompilerOptions())
    graph = compiler.compile_graph_from_text(job["words"])
    report["graph_states"] = graph.num_states
    if model:
        text, frames = (model / "final.mdl").read_text(encoding="utf-8"), np.array(job["frames"], np.float32)
        mixtures = read_mixtures(text)
        report["triples"] = [each.__getstate__()[:3] for each in transitions.tuples]
        report["transitions"] = transitions.num_transition_ids, arrays("LogProbs", text)[0].size - 1
        report["pdfs"] = [tree.compute(context, state)[1] for context, state in job["contexts"]]
        report["scores"] = [[mixtures.log_likelihood(pdf, x) for pdf in range(tree.num_pdfs)] for x in frames[::20]]
        decodable = khg.DecodableAmDiagGmmScaled(mixtures, transitions, frames, 0.1)
        *_, labels, report["words"] = khg.align_utterance_wrapper(
            khg.AlignConfig(50, 200), "u", 0.1, graph, decodable, 0, 0, 0, 0, 0
        )
        report["aligned"] = len(labels)
    json.dump(report, sys.stdout)


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
