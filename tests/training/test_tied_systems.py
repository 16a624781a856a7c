import csv
import gzip
import json
import shutil
from collections import defaultdict

import numpy as np
import pytest

from featlex.decoding.tuning import search_grid
from featlex.formats.kaldi.tables import read_transcripts
from featlex.model.storage import read_model
from featlex.scoring.files import score_data
from featlex.search.lattices import Weights
from featlex.training.gmm import train as training
from tests.tones import CONFIG, UNHEARD


def record(path):
    return json.loads(path.read_text(encoding="utf-8"))


@pytest.fixture(scope="module")
def trained(trained_system):
    return trained_system("quin")


@pytest.mark.parametrize("system", ["mono", "tri", "quin-plain", "quin", "quin-topo"])
def test_every_phone_system_recognises_words_and_phones(train, decode, tone_data, tmp_path, engine, system):
    train(tmp_path, system=system, engine=engine.name)
    assert record(tmp_path / "train.json")["aligned"] == 80
    assert (read_model(tmp_path).hmms.tying is None) == (system == "mono")
    for options in ([], ["--phones"]):
        decode(tmp_path, tmp_path / "out", *options, engine=engine.name)
        assert score_data(tone_data / "test", tmp_path / "out" / "hyp.txt", phones=bool(options)).total.error_rate < 12
        heard = read_transcripts(tmp_path / "out" / "hyp.txt").values()
        assert options or any(UNHEARD in words for words in heard)


def test_a_trained_system_reports_what_each_question_gained(trained):
    rows = list(csv.DictReader((trained / "questions.tsv").read_text(encoding="utf-8").splitlines(), delimiter="\t"))
    gains, report = [int(row["gain"]) for row in rows], record(trained / "train.json")
    assert gains == sorted(gains, reverse=True) and gains[-1] > 0 and all(row["contexts"] for row in rows)
    assert sum(each["gain"] for each in report["questions"]) == sum(gains)
    assert {row["question"] for row in rows} == {each.name for each in read_model(trained).hmms.tying.questions}
    assert 50 < report["states"] <= 60


def test_little_speech_gets_fewer_states(train, tmp_path, write):
    config = write("c.yaml", CONFIG.replace("frames_per_state: 100", "frames_per_state: 200"))
    assert "speech enough for" in train(tmp_path, "--config", config, system="tri").stderr
    assert 30 < record(tmp_path / "train.json")["states"] < 45


def test_shared_inner_states_leave_only_boundary_trees(train, tmp_path, write):
    config = write("c.yaml", CONFIG.replace("states: 60", "states: 60, inner_states: shared"))
    train(tmp_path, "--config", config, system="quin-topo")
    assert {root[-1] for root, tree in read_model(tmp_path).hmms.tying.trees.items() if tree} == {"0", "2"}


@pytest.mark.parametrize("stop", [9, 11, 13])
def test_training_resumes_to_the_same_model_before_between_and_after_the_trees(
    train, trained, tmp_path, monkeypatch, stop
):
    def interrupt(path, model, progress, save=training.save_model):
        if len(progress["iterations"]) > stop:
            raise KeyboardInterrupt
        save(path, model, progress)

    with monkeypatch.context() as patch:
        patch.setattr(training, "save_model", interrupt)
        train(tmp_path, "--jobs", 1, system="quin", fails=True)
    assert f"resuming after iteration {stop}" in train(tmp_path, "--jobs", 3, system="quin").stderr
    assert np.array_equal(read_model(tmp_path).acoustic.mixtures.means, read_model(trained).acoustic.mixtures.means)


def test_n_best_lists_are_distinct_and_agree_with_the_written_lattices(decode, trained, tmp_path, write):
    config = write("c.yaml", "decode_phones: {lm_weight: 30, word_penalty: 1, beam: 30, lattice_beam: 20, nbest: 5}")
    decode(trained, tmp_path, "--phones", "--config", config)
    best, ranked, costs = (read_transcripts(tmp_path / name) for name in ("hyp.txt", "nbest.txt", "nbest_costs.txt"))
    symbols = {number[0]: word for word, number in read_transcripts(tmp_path / "words.txt").items()}
    lattices = gzip.decompress((tmp_path / "lat.gz").read_bytes()).decode().strip().split("\n\n")
    assert len(lattices) == len(best) and len(ranked) == 5 * len(best)
    for text in lattices:
        key, *lines = (line.strip() for line in text.splitlines())
        arcs, before_pause = defaultdict(dict), {}
        for source, *step, weight in map(str.split, lines):
            if step[1:] == ["0"]:
                before_pause[step[0]] = source
                continue
            token = symbols[step[1]] if step else None
            arcs[before_pause.get(source, source)][token] = step[:1], np.array(weight.split(",")[:2], float)
        lists, totals = [ranked[f"{key}-{rank}"] for rank in range(1, 6)], []
        assert lists[0] == best[key] and len(set(map(tuple, lists))) == 5
        for rank, tokens in enumerate(lists, 1):
            state, total = ["0"], 0
            for token in [*tokens, None]:
                state, weight = arcs[state[0]][token]
                total += weight
            assert total == pytest.approx(np.array(costs[f"{key}-{rank}"], float), abs=0.1)
            totals.append(total[0] + total[1] / 30 + len(tokens))
        assert (np.diff(totals) > -0.02).all()


def test_phone_transcripts_train_a_model_that_recognises_its_pauses(cli, train, decode, tone_data, tmp_path, write):
    data = shutil.copytree(tone_data / "train", tmp_path / "data")
    write("data/phones", "".join(f"{k} SIL {' '.join(v)} SIL\n" for k, v in read_transcripts(data / "phones").items()))
    train(tmp_path / "exp", "--phones", data=data, system="tri")
    cli("lm", data, "--phones", "--out", tmp_path / "lm")
    decode(tmp_path / "exp", tmp_path, "--phones", "--lm", tmp_path / "lm")
    # Pauses between words are not in these transcripts, so a word's last phone may have learnt to swallow one.
    heard = read_transcripts(tmp_path / "hyp.txt").values()
    assert {tokens[0] for tokens in heard} == {"SIL"} and sum(tokens[-1] == "SIL" for tokens in heard) >= 9
    write("data/phones", "a s iy\nb s iyy\n")
    messages = train(tmp_path / "exp", "--phones", data=data, system="tri", fails=True).stderr
    assert "phones:2: unknown phone 'iyy' (did you mean 'iy'?)" in messages


def test_phones_need_a_phone_system_and_a_phone_model(train, decode, trained, tone_data, tmp_path):
    assert "no phones" in train(tmp_path, "--phones", fails=True).stderr
    assert (
        "has no phone that" in decode(trained, tmp_path, "--phones", "--lm", tone_data / "lm.arpa", fails=True).stderr
    )


@pytest.mark.parametrize("damage", [{"trees": {"s/0": [999, 1.0, 0, 1]}}, {"symbols": ["(sil)", "zz"]}, {"routes": 3}])
def test_damaged_trees_are_refused(decode, trained, tmp_path, damage):
    arrays = dict(np.load(trained / "model.npz"))
    header = json.loads(arrays["header"].tobytes())
    header["tying"] |= damage
    np.savez(tmp_path / "model.npz", **arrays | {"header": np.frombuffer(json.dumps(header).encode(), np.uint8)})
    assert "damaged" in decode(tmp_path, tmp_path / "out", fails=True).stderr


def test_the_grid_follows_the_error_past_a_bump_and_stays_where_nothing_is_better():
    trials = search_grid(Weights(12, 0), lambda at: abs(at[0] - 5) + abs(at[1] - 1.5) + 9 * (at[0] == 11))
    assert min(trials, key=trials.get) == (5, 1.5)
    trials = search_grid(Weights(2, 0), lambda _: 1.0)
    assert min(trials, key=trials.get) == (2, 0) and min(trials)[0] == 1


def test_a_graph_is_built_again_only_if_its_sources_change_or_it_is_damaged(decode, tri, tone_data, tmp_path, write):
    exp = shutil.copytree(tri, tmp_path / "exp", ignore=shutil.ignore_patterns(".*"))
    kept = exp / ".featlex-graph-words.npz"

    def decoded(*options):
        decode(exp, tmp_path / "out", *options)
        return kept.stat().st_mtime_ns, (tmp_path / "out" / "lat.gz").read_bytes()

    first = decoded()
    assert decoded() == first
    arrays = dict(np.load(kept))
    np.savez(kept, **arrays | {"steps": arrays["steps"] + 10**6})
    assert decoded()[1] == first[1]
    kept.write_bytes(b"PK")
    assert decoded()[1] == first[1]
    lexicon = (tone_data / "lexicon.txt").read_text(encoding="utf-8").replace("see s iy1", "see s uw1")
    assert decoded("--lexicon", write("lexicon", lexicon))[1] != first[1]
