import csv
import json
import shutil

import numpy as np
import pytest

import featlex
from featlex.acoustic.nnet.model import softmax
from featlex.features.archive import Features
from featlex.formats.arpa import read_arpa
from featlex.formats.kaldi.tables import read_transcripts
from featlex.graphs.builders import hclg_builder
from featlex.inference.forced import ForcedAligner
from featlex.model.storage import read_model
from featlex.scoring.files import score_data
from featlex.search.choice import make_engine
from featlex.search.graph import NONE
from featlex.search.lattices import best_arcs, framed
from featlex.training.gmm import train as training
from tests.tones import CONFIG


def errors(tone_data, out, phones=False):
    return score_data(tone_data / "test", out / "hyp.txt", phones=phones).total.error_rate


def rows(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines(), delimiter="\t"))


def test_best_recognises_words_and_phones_on_each_engine(train, decode, tone_data, tmp_path, engine):
    train(tmp_path, system="best", engine=engine.name)
    stages = {each["stage"] for each in json.loads((tmp_path / "train.json").read_text(encoding="utf-8"))["iterations"]}
    assert stages >= {"LDA", "MLLT", "fMLLR", "probabilities", "MMI"}
    model = read_model(tmp_path)
    assert model.acoustic.adaptive and not model.acoustic.speakers
    for options in ([], ["--phones"]):
        decode(tmp_path, tmp_path / "out", *options, engine=engine.name)
        assert errors(tone_data, tmp_path / "out", bool(options)) < 15


def test_mmi_takes_probability_from_the_wrong_phones(train, write, tone_data, tmp_path):
    """With one Gaussian a state, there are errors enough to learn from."""
    settings = CONFIG.replace("gaussians: 200", "gaussians: 24") + "refine: {mmi_iterations: 4, mmi_smoothing: 10}"
    train(tmp_path, "--config", write("config.yaml", settings), system="mono")
    utterances = Features.open(tone_data / "train").utterances()
    before, after = (read_model(tmp_path / name) for name in ("before_mmi.npz", "model.npz"))
    lexicon = before.hmms.lexicon()
    forced = ForcedAligner.of(before, lexicon, read_transcripts(tone_data / "train" / "text"), make_engine("numba"))
    phones = np.array([state.phone or "" for state in forced.model.states])
    spoken = phones[np.concatenate([forced.path(each, {}).pdfs for each in utterances])]
    features = np.concatenate([each.features for each in utterances])

    def wrong_share(model):
        posteriors = softmax(model.covering(forced.model.states.names).acoustic.scores(features, 0.1).table())
        return (posteriors * (phones != spoken[:, None])).sum(axis=1).mean()

    assert wrong_share(after) < 0.8 * wrong_share(before)


@pytest.mark.parametrize(("system", "options"), [("best-tri", ["--phones"]), ("bundle", []), ("mono", [])])
def test_any_system_takes_the_refinements(train, decode, tone_data, write, tmp_path, system, options):
    config = write(
        "config.yaml", CONFIG + "refine: {splice: 2, dimensions: 20, adapt: yes, probabilities: yes, mmi_iterations: 1}"
    )
    train(tmp_path, "--config", config, *options, system=system)
    decode(tmp_path, tmp_path / "out", *options)
    assert (
        read_model(tmp_path).acoustic.mixtures.means.shape[1] == 20
        and errors(tone_data, tmp_path / "out", bool(options)) < 15
    )


def test_best_resumes_after_any_stage_to_the_same_model(train, trained_system, parameters, tmp_path, monkeypatch):
    save, seen = training.save_model, set()

    def dying(path, model, progress):
        save(path, model, progress)
        if path.name == training.CHECKPOINT_FILE and (stage := progress["iterations"][-1]["stage"]) not in seen:
            seen.add(stage)
            raise KeyboardInterrupt

    whole = trained_system("best")
    monkeypatch.setattr(training, "save_model", dying)
    while "MMI" not in seen:
        train(tmp_path, system="best", fails=True)
    train(tmp_path, system="best")
    assert parameters(tmp_path) == parameters(whole)


def test_best_is_exported_to_kaldi_alone(cli, trained_system, tmp_path):
    export = "export", trained_system("best"), "--out", tmp_path
    assert "only Kaldi can take" in cli(*export, "--toolkit", "htk", fails=True).stderr
    assert "nothing is written for HTK" in cli(*export).stderr
    assert (tmp_path / "kaldi" / "final.mat").exists() and not (tmp_path / "htk").exists()


def test_variants_and_pauses_get_the_probabilities_that_were_heard(cli, tone_data, write, tmp_path):
    lexicon = write("lexicon", (tone_data / "lexicon.txt").read_text(encoding="utf-8") + "see s uw1 k\ncat k iy1\n")
    config = write("config.yaml", CONFIG + "refine: {probabilities: true}")
    cli(
        "train",
        tone_data / "train",
        "--system",
        "tri",
        "--engine",
        "numba",
        "--lexicon",
        lexicon,
        "--config",
        config,
        "--out",
        tmp_path,
    )
    model, texts = read_model(tmp_path), read_transcripts(tone_data / "train" / "text").values()
    heard = sum(word.lower() == "see" for words in texts for word in words)
    assert [each.probability for each in model.hmms.lexicon().entries("see")] == [
        1,
        pytest.approx(1 / (heard + 1), abs=0.03),
    ]
    assert [each.probability for each in model.hmms.lexicon().entries("cat")] == [1, 1]
    # The corpus pauses after every utterance, and after three in ten of the other words.
    share = len(texts) / sum(map(len, texts))
    assert model.hmms.pauses.other_words == pytest.approx(share + 0.3 * (1 - share), abs=0.08)


def test_a_lattice_as_a_graph_keeps_the_best_path_and_sums_to_one(tri, tone_data, engine):
    model, lm = read_model(tri), read_arpa(tone_data / "lm.arpa")
    builder, features = hclg_builder(model.hmms, model.hmms.lexicon()), Features.open(tone_data / "dev")
    graph = builder.hclg(lm, lm.words)
    model, frames = model.covering(builder.states), next(iter(features.split(features.stack()).values()))
    graph, scores = graph.weighted(model.hmms.loops, 0.01), [model.acoustic.scores(frames, 0.01)]
    (trellis,) = engine.trellises(graph, scores, 30, 10_000, 8)
    lattice, times = framed(trellis, graph)
    pdfs = graph.pdfs[best_arcs(trellis)]
    assert np.array_equal(engine.best_paths([lattice], scores, 50)[0].pdfs, pdfs[pdfs != NONE])
    (found,) = engine.occupancies([lattice], scores, 50)
    assert np.allclose(np.bincount(found.frames, found.weights), 1, atol=0.05) and len(found.frames) > 1.2 * len(frames)
    assert set(zip(found.frames.tolist(), found.pdfs.tolist(), strict=True)) <= set(
        zip(times.tolist(), lattice.pdfs.tolist(), strict=True)
    )


def test_trees_tie_bundles_by_their_values_and_neighbours(trained_system, decode, tone_data, tmp_path):
    decode(exp := trained_system("bundle-tree"), tmp_path, data=tone_data / "dev")
    assert score_data(tone_data / "dev", tmp_path / "hyp.txt").total.error_rate < 12
    assert {row["kind"] for row in rows(exp / "questions.tsv")} == {"own", "class"}


def test_trees_ask_about_prosody_where_only_that_tells_two_sounds_apart(cli, decode, tone_data, write, tmp_path):
    # Here `me` and `moose` differ only in stress, since the tones of `uw` and `s` are given to one vowel.
    text = (tone_data / "lexicon.txt").read_text(encoding="utf-8").replace("m uw1 s", "m iy0")
    config = write("config.yaml", CONFIG + "refine: {prosody: true}")
    cli(
        "train",
        tone_data / "train",
        "--system",
        "quin",
        "--engine",
        "numba",
        "--lexicon",
        write("lexicon", text),
        "--config",
        config,
        "--out",
        tmp_path,
    )
    assert {row["question"] for row in rows(tmp_path / "questions.tsv")} & {"main_stress", "unstressed"}
    decode(tmp_path, tmp_path / "out")
    assert errors(tone_data, tmp_path / "out") < 15


def test_a_learned_language_trains_again_and_keeps_the_users_edits(
    cli, train, decode, trained_system, tone_data, tmp_path
):
    options = "learn", trained_system("bundle"), tone_data / "train", "--engine", "numba", "--out", tmp_path / "learned"
    cli(*options)
    table, spreads = (rows(tmp_path / "learned" / name) for name in ("overlap.tsv", "spread.tsv"))
    assert all(int(row["heard"]) <= int(row["offered"]) for row in table) and len({row["rate"] for row in table}) > 5
    assert any(row["tier"] == "velum" and row["into"] == "vowel" and 0 < int(row["spread %"]) < 100 for row in spreads)
    train(tmp_path / "exp", "--language", tmp_path / "learned")
    decode(tmp_path / "exp", tmp_path / "out")
    assert read_model(tmp_path / "exp").language.rates.table and errors(tone_data, tmp_path / "out") < 12
    shutil.copy(tmp_path / "learned" / "rates.yaml", tmp_path / "learned" / "words.yaml")
    assert "would be lost" in cli(*options, fails=True).stderr
    assert "only a `bundle`" in cli(options[0], trained_system("tri"), *options[2:], fails=True).stderr


def test_rates_weigh_and_drop_timings_in_any_word(edited_english):
    folder = edited_english("words.yaml", "version", "version")
    operator = "(Op14@4, 1.L, 4.L.N+, (.25, {}))"

    def vowel(half, whole):
        rates = {operator.format(extent): {"stressed": rate} for extent, rate in ((".5", half), ("1", whole))}
        (folder / "rates.yaml").write_text(json.dumps({"least": 0.1, "leftward": {"nucleus": rates}}), encoding="utf-8")
        (folder / "lexicon").write_text("em eh1 m", encoding="utf-8")
        network = featlex.network("em", featlex.read_lexicon(folder / "lexicon", featlex.load_language(folder)))
        starts = (
            (arc, cost)
            for arc, cost in zip(network.arcs, network.costs, strict=True)
            if arc.source is None and not arc.skipped
        )
        found = {}
        for arc, cost in starts:
            velum = network.states[arc.target].bundle.velum
            found[velum] = min(found.get(velum, cost), cost)
        return found

    assert vowel(0.8, 0.2) == {"0": 0, "<N+": pytest.approx(np.log(4), abs=0.01)}
    assert vowel(0.95, 0.05) == {"0": 0}
