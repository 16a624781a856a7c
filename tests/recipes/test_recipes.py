import json
import os
import re
import shutil
import subprocess
import sys
import tarfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from featlex.scoring.files import score_data
from tests.tones import CONFIG, NETWORK, UNHEARD

RECIPES = Path(__file__).parents[2] / "recipes"
SMALL = """
train: {gaussians: 500, growth_iterations: 2, final_iterations: 1}
tying: {states: 200, frames_per_state: 75, draft_iterations: 0}
decode: {beam: 25}
"""


def run(script, *arguments, cwd, path=()):
    search = os.pathsep.join(map(str, [*path, Path(sys.executable).parent, os.environ["PATH"]]))
    command = [RECIPES / script, *map(str, arguments)]
    return subprocess.run(command, cwd=cwd, env={**os.environ, "PATH": search}, capture_output=True, text=True)


def error_rates(work):
    results = json.loads((work / "results.json").read_text(encoding="utf-8"))["results"]
    return {(result["system"], result["set"]): result["error_rate"] for result in results}


def test_a_recipe_gives_the_device_and_the_encoder_to_networks_alone(tmp_path, write):
    recorder = write("bin/featlex", '#!/bin/sh\necho "$@"  >>calls\n')
    recorder.chmod(0o755)
    options = ["--work", "w", "--stage", 5, "--stop-stage", 6, "--tasks", "words", "--engine", "numba"]
    options += ["--systems", "nnet best", "--device", "cuda:1", "--encoder", "some/model"]
    done = run("librispeech/run.sh", *options, cwd=tmp_path, path=[recorder.parent])
    assert done.returncode == 0, done.stderr
    gmm, network, *decodings = (tmp_path / "calls").read_text(encoding="utf-8").splitlines()
    assert "--system best" in gmm and "--device" not in gmm and "--encoder" not in gmm
    assert all(each in network for each in ("--device cuda:1", "--encoder some/model", "exp/nnet-encoder"))
    assert "exp/nnet-encoder/decode_test_words" in decodings[-1] and "--device cuda:1" in decodings[-1]


def test_the_custom_recipe_starts_a_network_from_another(tmp_path, write):
    recorder = write("bin/featlex", '#!/bin/sh\necho "$@"  >>calls\n')
    recorder.chmod(0o755)
    options = ["--work", "w", "--stage", 5, "--stop-stage", 6, "--init", "large", "--language", "espeak:fi"]
    done = run("custom/run.sh", *options, cwd=tmp_path, path=[recorder.parent])
    assert done.returncode == 0, done.stderr
    training, *decodings = (tmp_path / "calls").read_text(encoding="utf-8").splitlines()
    assert all(each in training for each in ("--system nnet", "--init large", "--language espeak:fi"))
    assert len(decodings) == 2 and "exp/nnet/decode_test_words" in decodings[-1]
    assert "name it in --systems" in run("custom/run.sh", *options, "--systems", "tri", cwd=tmp_path).stderr


def test_the_custom_recipe_goes_from_a_folder_to_error_rates(tone_corpus, tmp_path, write):
    for listing in tone_corpus.rglob("*.trans.txt"):
        for key, text in (line.split(maxsplit=1) for line in listing.read_text(encoding="utf-8").splitlines()):
            (audio,) = listing.parent.glob(f"{key}.*")
            write(f"own/{key.split('-')[0]}/{audio.name}", audio.read_bytes()).with_suffix(".txt").write_text(
                text, "utf-8"
            )
    options = ["--lexicon", tone_corpus / "lexicon.txt", "--config", write("c.yaml", CONFIG), "--systems", "mono"]
    done = run("custom/run.sh", "--corpus", "own", "--work", "w", *options, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert error_rates(tmp_path / "w")["mono", "dev"] < 15
    trigram, lexicon, tested = (
        (tmp_path / "w/data" / name).read_text(encoding="utf-8").lower().split()
        for name in ("trigram.arpa", "lexicon.txt", "test/text")
    )
    assert "\\3-grams:" in trigram and UNHEARD in tested and UNHEARD not in trigram + lexicon
    assert "training mono on numba" in (tmp_path / "w/log/train.log").read_text(encoding="utf-8")
    assert done.stdout in (tmp_path / "w/log/results.log").read_text(encoding="utf-8")


@pytest.mark.parametrize(("recipe", "asks_for_k2"), [("timit", 1), ("librispeech", 1), ("an4", 1), ("custom", 0)])
def test_the_published_corpora_keep_k2_and_a_failed_stage_stops_the_run(tmp_path, write, recipe, asks_for_k2):
    recorder = write("bin/featlex", '#!/bin/sh\necho "$@" >&2; exit 3\n')
    recorder.chmod(0o755)
    done = run(f"{recipe}/run.sh", "--work", "w", "--stage", 5, cwd=tmp_path, path=[recorder.parent])
    (log,) = (tmp_path / "w/log").iterdir()
    _, call = log.read_text(encoding="utf-8").splitlines()
    assert done.returncode == 3 and ("--engine k2" in call) == asks_for_k2


def test_a_recipe_runs_in_stages_from_any_folder(tone_corpus, tmp_path, write):
    work = tmp_path / "my work; $(touch x)"
    options = ["--work", work.name, "--config", write("c.yaml", CONFIG).name, "--engine=numba", "--systems", "bundle"]
    first = run("librispeech/run.sh", *options, "--corpus", tone_corpus, "--stop-stage", 4, cwd=tmp_path)
    assert first.returncode == 0, first.stderr
    assert (work / "generated" / "htk" / "hmmdefs").exists() and not (work / "exp").exists()
    second = run("librispeech/run.sh", *options, "--stage", 5, cwd=tmp_path)
    assert second.returncode == 0, second.stderr
    assert [row.split()[:2] for row in second.stdout.splitlines()] == [
        ["system", "set"],
        ["bundle", "dev"],
        ["bundle", "test"],
    ]
    assert error_rates(work)["bundle", "test"] < 10 and (work / "report.html").exists()
    assert not (tmp_path / "x").exists()


def test_a_rescoring_system_brings_its_first_pass(tone_corpus, tmp_path, write):
    options = ["--corpus", tone_corpus, "--work", tmp_path, "--config", write("c.yaml", CONFIG), "--engine", "numba"]
    result = run("librispeech/run.sh", *options, "--systems", "artic", "--tasks", "words", cwd=tmp_path)
    assert result.returncode == 0, result.stderr
    assert error_rates(tmp_path)["artic", "test"] < 10 and ("tri", "test") in error_rates(tmp_path)
    assert "artic, rescoring the words of test" in result.stdout and "top 15" in result.stdout


def test_a_second_run_does_only_what_changed_and_two_at_once_take_turns(tone_corpus, tmp_path, write):
    corpus = shutil.copytree(tone_corpus, tmp_path / "corpus")
    work, config = corpus / "work", write("c.yaml", CONFIG)
    options = ["--corpus", corpus, "--work", work, "--config", config, "--engine", "numba", "--systems", "bundle"]

    def skipped(_=None):
        result = run("librispeech/run.sh", *options, "--tasks", "words", "--stop-stage", 6, cwd=tmp_path)
        assert result.returncode == 0, result.stderr
        return set(re.findall(r"work/(\S+?(?:: \S+)?) is (?:up to date|already trained)", result.stderr))

    with ThreadPoolExecutor() as pool:
        nothing, everything = sorted(pool.map(skipped, range(2)), key=len)
    assert not nothing and len(everything) == 9
    assert score_data(work / "data/test", work / "exp/bundle/decode_test_words/hyp.txt").total.error_rate < 10
    decodings = {f"exp/bundle/decode_{part}_words: decode" for part in ("dev", "test")}
    config.write_text(CONFIG + "decode: {beam: 12}", encoding="utf-8")
    assert everything - skipped() == decodings
    shutil.copy(*sorted(corpus.glob("test-clean/4/7/*.flac"))[:2])
    assert everything - skipped() == {"data: prepare", "data/test: features", max(decodings)}
    with (work / "data" / "lexicon.txt").open("a", encoding="utf-8") as lexicon:
        lexicon.write("cat k ae1\n")
    assert skipped() == {"data: prepare", *(f"data/{part}: features" for part in ("train", "dev", "test"))}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "--corpus DIR is needed"),
        ("--stage x", "take a number"),
        ("--systems tree", "not 'tree'"),
        ("--tasks letters", "not 'letters'"),
        ("--protocol kaldi", "for the timit recipe"),
        ("--work", "needs a value"),
        ("--wrok x", "unknown option"),
    ],
)
def test_bad_options_stop_before_any_work(tmp_path, arguments, message):
    result = run("an4/run.sh", *arguments.split(), cwd=tmp_path)
    assert result.returncode == 2 and message in result.stderr


@pytest.mark.parametrize("reachable", [True, False])
def test_the_demo_download_falls_back_from_apt_and_leaves_nothing_half_done(tmp_path, write, reachable):
    with tarfile.open(tmp_path / "archive.tar.gz", "w:gz") as archive:
        archive.add(write("core-sounds-en.txt", "added: Added.\n"), "core-sounds-en.txt")
    curl = 'while [ "$1" != --output ]; do shift; done; cp archive.tar.gz "$2"' if reachable else "exit 6"
    for name, body in (("apt-get", "exit 100"), ("curl", curl)):
        write(f"bin/{name}", f"#!/bin/sh\n{body}\n").chmod(0o755)
    result = run("demo/download.sh", "work/corpus", cwd=tmp_path, path=[tmp_path / "bin"])
    assert (result.returncode == 0) == reachable
    assert [path.name for path in (tmp_path / "work").rglob("*")] == (
        ["corpus", "core-sounds-en.txt"] if reachable else []
    )


@pytest.mark.release
def test_real_speech_is_recognised(shared, tmp_path):
    options = ["--corpus", shared / "an4", "--work", tmp_path, "--systems", "bundle", "--engine", "numba"]
    result = run("an4/run.sh", *options, cwd=tmp_path)
    assert result.returncode == 0, result.stderr
    assert error_rates(tmp_path)["bundle", "dev"] < 12


@pytest.fixture(scope="module")
def timit_run(shared, tmp_path_factory):
    """The work folder of the default systems, which tests must not change, and what the recipe printed."""
    work = tmp_path_factory.mktemp("timit")
    (work / "c.yaml").write_text(f"{SMALL}nnet: {NETWORK | {'epochs': 2, 'mmi_epochs': 0}}", encoding="utf-8")
    options = ["--corpus", shared / "timit-sample", "--work", work, "--config", "c.yaml", "--engine", "numba"]
    result = run("timit/run.sh", *options, cwd=work)
    assert result.returncode == 0, result.stderr
    return work, result


def test_the_timit_sample_gives_the_papers_three_tables(timit_run):
    work, result = timit_run
    titles = [line for line in result.stdout.splitlines() if line.startswith("Table")]
    assert [title[:7] for title in titles] == ["Table 1", "Table 2", "Table 3"]
    assert all("paper-sample" in title for title in titles)
    assert "include the test prompts" in result.stdout and "not a TIMIT result" in result.stdout
    rows = json.loads((work / "results.json").read_text(encoding="utf-8"))["results"]
    tested = {(row["system"], row["task"]): row for row in rows if row["set"] == "test"}
    assert len(tested) == 7 and all(
        row["error_rate"] < (40 if row["task"] == "words" else 70) for row in tested.values()
    )
    assert [group["region"] for group in tested["bundle", "words"]["groups"]] == ["dr1", "dr6"]
    assert "p" in tested["quin", "phones"] and "p" not in tested["bundle", "words"]


@pytest.mark.release
def test_the_timit_recipe_takes_a_network(timit_run, tmp_path):
    pytest.importorskip("torch")
    work = shutil.copytree(timit_run[0], tmp_path / "work")
    for unused in work.glob("exp/quin*"):
        shutil.rmtree(unused)
    options = ["--work", work, "--config", "c.yaml", "--engine", "numba", "--systems", "nnet", "--stage", 5]
    result = run("timit/run.sh", *options, cwd=work)
    assert result.returncode == 0, result.stderr
    rows = json.loads((work / "results.json").read_text(encoding="utf-8"))["results"]
    own = [row for row in rows if (row["system"], row["set"]) == ("nnet", "test")]
    assert [row["task"] for row in own] == ["phones", "words"] and all(row["parameters"] for row in own)
    assert result.stderr.count("using the tri system") == 2


@pytest.mark.release
def test_the_parsers_stages_run_on_the_timit_sample(shared, tmp_path):
    options = ["--corpus", shared / "timit-sample", "--work", tmp_path]
    for stages in (("--stop-stage", 1), ("--stage", 8, "--stop-stage", 10)):
        result = run("timit/run.sh", *options, *stages, cwd=tmp_path)
        assert result.returncode == 0, result.stderr
    assert sorted(path.parent.name for path in tmp_path.glob("parsers/*/accuracy.json")) == [
        "ful",
        "syllables",
        "timemap",
    ]
    assert all(row in result.stdout for row in ("each segment alone", "outside the lexicon", "2 faults allowed"))


@pytest.mark.release
def test_the_kaldi_protocol_scores_silence_on_the_timit_sample(shared, tmp_path, write):
    options = ["--corpus", shared / "timit-sample", "--work", tmp_path, "--config", write("c.yaml", SMALL)]
    result = run("timit/run.sh", *options, "--protocol", "kaldi", "--systems", "tri", "--tasks", "phones", cwd=tmp_path)
    assert result.returncode == 0, result.stderr
    assert "Table" not in result.stdout and result.stdout.count("kaldi-sample") == 2
    heard = (tmp_path / "exp" / "tri" / "decode_test_phones" / "hyp.txt").read_text(encoding="utf-8").split()
    assert {"sil", "cl", "vcl", "dx"} <= set(heard)
    assert error_rates(tmp_path)["tri", "test"] < 65


def test_the_kaldi_recipe_compares_the_two_langs(kaldi_scripts, tone_data, tmp_path):
    options = ["--corpus", tone_data, "--work", "w", "--lm", tone_data / "lm.arpa", "--jobs", 1]
    first = run("kaldi/run.sh", *options, cwd=tmp_path)
    assert first.returncode == 0, first.stderr[-3000:]
    rates = error_rates(tmp_path / "w")
    assert all(rates[f"{system}-{lang}", "dev"] < 25 for system in ("tri", "sat") for lang in ("usual", "marked"))
    assert "see s iy1" in (tmp_path / "w/kaldi/lang_usual/dict/lexicon.txt").read_text(encoding="utf-8")
    assert (tmp_path / "w/exp/sat-marked/decode_test_words/hyp.ctm").stat().st_size
    again = run("kaldi/run.sh", *options, cwd=tmp_path)
    assert again.stdout == first.stdout and "steps/" not in again.stderr


def test_the_kaldi_recipe_leaves_a_kaldi_project_alone(tmp_path, write, monkeypatch):
    write("bin/gmm-est", "").chmod(0o755)
    model = write("exp/tri/final.mdl", "mine")
    for folder in ("steps", "utils"):
        (tmp_path / folder).mkdir()
    monkeypatch.setenv("KALDI_ROOT", str(tmp_path))
    done = run("kaldi/run.sh", "--corpus", ".", "--work", ".", cwd=tmp_path, path=[tmp_path / "bin"])
    assert done.returncode == 2 and "exp is not this recipe's" in done.stderr
    assert model.read_text(encoding="utf-8") == "mine" and not (tmp_path / "kaldi").exists()
