import shlex
import shutil

import kaldiio
import numpy as np
import pytest
import soundfile

from featlex.features.archive import Features
from featlex.formats.kaldi.tables import read_table, read_transcripts
from featlex.model.storage import read_model, save_model
from featlex.scoring.files import score_data


def matrices(data):
    features = Features.open(data)
    return features.split(features.stack())


@pytest.fixture(scope="module")
def from_kaldi(tone_data, tmp_path_factory):
    """Raw, compressed cepstra, as steps/make_mfcc.sh leaves them."""
    top = tmp_path_factory.mktemp("kaldi")
    for part in ("train", "test"):
        (top / part).mkdir()
        for name in ("text", "utt2spk"):
            shutil.copy(tone_data / part / name, top / part)
        raw = {key: frames[:, :13] + 20 for key, frames in matrices(tone_data / part).items()}
        kaldiio.save_ark(str(top / f"{part}.ark"), raw, scp=str(top / part / "feats.scp"), compression_method=2)
    return top


def test_kaldis_features_train_and_decode_and_are_left_alone(cli, train, decode, from_kaldi, tone_data, tmp_path):
    before = {path: path.read_bytes() for path in from_kaldi.glob("*/*")}
    assert "keeps its own features" in cli("features", from_kaldi / "train").stderr
    train(tmp_path, data=from_kaldi / "train", system="mono")
    assert read_model(tmp_path).acoustic.mixtures.means.shape[1] == 39
    assert "warning" not in decode(tmp_path, tmp_path / "out", "--if-changed", data=from_kaldi / "test").stderr
    assert score_data(tone_data / "test", tmp_path / "out" / "hyp.txt").total.error_rate < 10
    assert "up to date" in decode(tmp_path, tmp_path / "out", "--if-changed", data=from_kaldi / "test").stderr
    assert {path: path.read_bytes() for path in from_kaldi.glob("*/*")} == before


def test_a_model_of_kaldis_features_listens_to_no_recording(cli, train, from_kaldi, tone_corpus, tone_data, tmp_path):
    train(tmp_path, data=from_kaldi / "train")
    recording = next(tone_corpus.rglob("*.flac"))
    for command in (["timemap", "parse", recording], ["timemap", "rank", tone_data / "dev"]):
        assert "another tool's features" in cli(*command, "--model", tmp_path, fails=True).stderr


def test_our_own_model_never_takes_kaldis_cepstra(decode, tri, from_kaldi, tone_data, write, tmp_path):
    assert "give it a wav.scp" in decode(tri, tmp_path / "out", data=from_kaldi / "test", fails=True).stderr
    with_audio = shutil.copytree(from_kaldi / "test", tmp_path / "with_audio")
    shutil.copy(tone_data / "test" / "wav.scp", with_audio)
    decode(tri, tmp_path / "out", data=with_audio)
    decode(tri, tmp_path / "own")
    assert (tmp_path / "out/nbest_costs.txt").read_bytes() == (tmp_path / "own/nbest_costs.txt").read_bytes()
    rows = read_table(from_kaldi / "test" / "feats.scp")
    write("data/feats.scp", "".join(f"{key} {row.value}[:,0:9]\n" for key, row in rows.items()))
    assert "Kaldi matrices of width 10" in decode(tri, tmp_path / "out", data=tmp_path / "data", fails=True).stderr


def test_a_model_of_hcopys_cepstra_does_not_take_ours(cli, decode, tri, tmp_path):
    cli("export", tri, "--toolkit", "htk", "--out", tmp_path)
    htk = tmp_path / "htk"
    cli("import", htk / "hmmdefs", "--list", htk / "hmmlist", "--dict", htk / "dict", "--out", tmp_path / "exp")
    model = read_model(tmp_path / "exp")
    model.acoustic.mixtures.means[:, 12] += 100
    save_model(tmp_path / "hcopy.npz", model, {})
    assert "computed differently" in decode(tmp_path / "hcopy.npz", tmp_path / "out", fails=True).stderr


def test_every_bad_line_of_feats_scp_is_named_and_no_command_runs(cli, from_kaldi, write, tmp_path):
    good = next(iter(read_table(from_kaldi / "test" / "feats.scp").values())).value
    script = write(
        "data/feats.scp", f"a {good}\nb {good}[0:3,0:1]\nc touch {tmp_path}/ran |\nd {good}1\ne gone.ark:1\nf\n"
    )
    lines = cli("validate", script.parent, fails=True).stderr.removeprefix("Error: ").splitlines()
    assert [line.split(": ")[0] for line in lines] == [f"{script}:{number}" for number in range(2, 7)]
    assert not (tmp_path / "ran").exists()


def test_htks_files_train_in_the_kind_asked_for(cli, train, decode, tone_data, write, tmp_path):
    for part in ("train", "test"):
        data, files = shutil.copytree(tone_data / part, tmp_path / part), tmp_path / f"{part} files"
        cli("features", data, "--config", write("static.yaml", "features: {deltas: 0}"), "--htk", files, "--checksum")
        cli("features", tmp_path / f"htk_{part}", "--from-htk", files / "files.scp", "--mlf", files / "words.mlf")
        assert read_transcripts(tmp_path / f"htk_{part}" / "text") == read_transcripts(data / "text")
    assert (
        "cannot be made" in train(tmp_path / "exp", "--kind", "PLP_0", data=tmp_path / "htk_train", fails=True).stderr
    )
    assert "--kind converts" in train(tmp_path / "exp", "--kind", "MFCC_0_D", fails=True).stderr
    train(tmp_path / "exp", "--kind", "MFCC_0_D", data=tmp_path / "htk_train", system="mono")
    assert "MFCC_0_D of width 26" in decode(tmp_path / "exp", tmp_path / "out", data=tmp_path / "htk_test").stderr
    assert score_data(tone_data / "test", tmp_path / "out" / "hyp.txt").total.error_rate < 10
    assert "move it aside" in cli("features", data, "--from-htk", files / "files.scp", fails=True).stderr


@pytest.fixture
def joined(tone_data, write, tmp_path):
    """The dev set as segments of one recording, in the second of two channels."""
    paths = {key: row.value for key, row in read_table(tone_data / "dev" / "wav.scp").items()}
    parts = [soundfile.read(path, dtype="int16")[0] for path in paths.values()]
    times, samples = np.cumsum([0, *map(len, parts)]) / 16000, np.concatenate(parts)
    soundfile.write(tmp_path / "all.wav", np.column_stack([samples[::-1], samples]), 16000)
    times[-1] = -1
    write("data/segments", "".join(f"{key} all {times[n]} {times[n + 1]} 1\n" for n, key in enumerate(paths)))
    shutil.copy(tone_data / "dev" / "utt2spk", tmp_path / "data")
    return write("data/wav.scp", f"all {tmp_path}/all.wav\nunused /no/such.wav\n").parent


def test_segments_give_the_features_of_separate_files(cli, joined, tone_data):
    cli("features", joined)
    assert Features.open(joined).digest == Features.open(tone_data / "dev").digest


def test_a_command_runs_only_when_allowed(cli, joined, tone_data, write, tmp_path):
    write("data/wav.scp", f"all touch {shlex.quote(str(tmp_path))}/ran; cat {tmp_path}/all.wav | cat |")
    for command in ("features", "validate"):
        assert "wav.scp:1: 'all' is a command" in cli(command, joined, fails=True).stderr
    assert not (tmp_path / "ran").exists()
    cli("features", joined, "--allow-commands")
    assert Features.open(joined).digest == Features.open(tone_data / "dev").digest
    write("data/wav.scp", "all echo no such disc >&2; cat /dev/null | false |")
    assert "status 1: no such disc" in cli("features", joined, "--allow-commands", fails=True).stderr


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("all 0", "expected an utterance, a recording"),
        ("all 2 1", "end after"),
        ("all 0 nan", "end after"),
        ("other 0 1", "'other' is not in wav.scp"),
        ("all 0 999", "goes beyond"),
        ("all 1e300 -1", "goes beyond"),
        ("all 0 1 2", "no channel 2"),
    ],
)
def test_bad_segments(cli, joined, write, line, message):
    (joined / "utt2spk").unlink()
    said = cli("features", write("data/segments", f"a all 0 1\nb {line}\n").parent, fails=True).stderr
    assert "segments:2: " in said and message in said
