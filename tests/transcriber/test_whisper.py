"""Whisper in `transcribe` and `align`. The model is tiny and random, so some tests put words in its mouth."""

import csv
import json
import shutil
import subprocess

import numpy as np
import pytest
import soundfile

import featlex
from featlex.audio.decoding import read_audio
from featlex.features.grid import FrameGrid
from featlex.transcriber.speech_spans import speech_spans
from featlex.transcriber.whisper import Whisper

RATE = 16000
SAID = "She sells fresh fish on Monday."
WORDS = ["She", "sells", "fish"]
SPECIAL = [f"<|{name}|>" for name in ("endoftext", "startoftranscript", "en", "fr", "transcribe", "notimestamps")]


@pytest.fixture(scope="module")
def tiny(tmp_path_factory):
    transformers = pytest.importorskip("transformers")
    torch = pytest.importorskip("torch")
    from tokenizers import Tokenizer, models

    folder = tmp_path_factory.mktemp("whisper")
    vocabulary = {token: number for number, token in enumerate([*SPECIAL, *WORDS])}
    tokenizer = Tokenizer(models.WordLevel(vocabulary, SPECIAL[0]))
    tokenizer.add_special_tokens(SPECIAL)
    transformers.PreTrainedTokenizerFast(tokenizer_object=tokenizer).save_pretrained(folder)
    transformers.WhisperFeatureExtractor().save_pretrained(folder)
    sizes = {"layers": 1, "attention_heads": 1, "ffn_dim": 8}
    config = transformers.WhisperConfig(
        vocab_size=len(vocabulary),
        d_model=8,
        max_target_positions=8,
        decoder_start_token_id=1,
        begin_suppress_tokens=None,
        **{f"{part}_{name}": size for part in ("encoder", "decoder") for name, size in sizes.items()},
        **{f"{name}_token_id": 0 for name in ("pad", "bos", "eos")},
    )
    torch.manual_seed(0)
    model = transformers.WhisperForConditionalGeneration(config)
    model.save_pretrained(folder)
    settings = {"is_multilingual": True, "suppress_tokens": list(range(len(SPECIAL))), "eos_token_id": 0}
    (folder / "generation_config.json").write_text(json.dumps(settings | {"decoder_start_token_id": 1}), "utf-8")
    return folder


@pytest.fixture(scope="module")
def speech(tmp_path_factory):
    if not shutil.which("espeak-ng"):
        pytest.skip("espeak-ng is not on PATH")
    path = tmp_path_factory.mktemp("speech") / "said.wav"
    subprocess.run(["espeak-ng", "-v", "en-us", "-s", "140", "-w", path, SAID], check=True)
    samples = np.pad(read_audio(path, RATE), RATE // 4)
    return samples + np.random.default_rng(0).normal(0, 1e-3, len(samples))


@pytest.fixture
def raw(speech, tmp_path):
    (tmp_path / "raw").mkdir()
    soundfile.write(tmp_path / "raw/a.wav", speech, RATE)
    return tmp_path / "raw"


@pytest.fixture
def says(monkeypatch):
    """Makes Whisper write a text. The result lists the seconds and the language of each stretch that it then hears."""

    def says(text):
        heard = []

        def transcribe(_, samples, language):
            heard.append((len(samples) / RATE, language))
            return text, language or "en"

        monkeypatch.setattr(Whisper, "transcribe", transcribe)
        return heard

    return says


def table(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines(), delimiter="\t"))


def test_transcribe_prints_the_usual_lines(cli, tiny, raw):
    for language in ([], ["--language", "fr"]):
        name, words = cli("transcribe", raw, "--model", tiny, *language).stdout.split("\t")
        assert name == "a" and len(words.split()) == 4 and set(words.split()) <= {"she", "sells", "fish"}


def test_words_are_normalised_and_timed(tiny, speech, says):
    says(f"{SAID} [Music] 21")
    assert featlex.transcribe(speech, sample_rate=RATE, model=tiny).text == f"{SAID[:-1].lower()} twenty one"
    says(SAID)
    timed = featlex.transcribe(speech, sample_rate=RATE, model=tiny, times=True)
    assert timed.times == list(featlex.align(speech, SAID, sample_rate=RATE, strict=True).tiers["words"])


def test_whisper_hears_no_silence(cli, tiny, speech, raw, says):
    hiss = np.random.default_rng(0).normal(0, 1e-3, 6 * RATE)
    soundfile.write(raw / "a.wav", np.concatenate([speech, hiss, speech]), RATE)
    soundfile.write(raw / "b.wav", hiss, RATE)
    heard = says("fish")
    result = cli("transcribe", raw, "--model", tiny)
    assert result.stdout == "a\tfish fish\nb\t\n" and "b: no speech" in result.stderr
    assert all(abs(seconds - len(speech) / RATE) < 1 for seconds, _ in heard)


def test_long_speech_is_cut_at_its_pauses():
    speech = np.ones(7000)
    speech[[*range(2000, 2040), *range(4500, 4540)]] = 0
    spans = list(speech_spans(speech, FrameGrid(0, 0.01, 0.025)))
    assert np.ravel(spans) == pytest.approx([0, 2020, 2020, 4520, 4520, 7000], abs=20)


def test_a_transcript_is_kept_marked_and_corrected(cli, tiny, speech, raw, tmp_path, says):
    out = tmp_path / "out"
    kept = out / "transcripts/a.whisper.vtt"

    def run():
        cli("align", raw, "--transcribe", tiny, "--out", out, "--jobs", 1)
        return table(out / "alignments.tsv")[0]

    heard = says(SAID.replace("fresh", "elaborate"))
    row = run()
    assert row["transcript"].startswith("model-labelled by") and "NOTE model-labelled" in kept.read_text("utf-8")
    assert row["status"] != "ok" and any("elaborate" in each["text"] for each in table(out / "mismatches.tsv"))
    assert run() == row and [language for _, language in heard] == ["en"]

    soundfile.write(raw / "a.wav", speech / 2, RATE)
    run()
    assert len(heard) == 2

    corrected = kept.read_text("utf-8").replace("elaborate", "fresh")
    kept.write_text(corrected, "utf-8")
    row = run()
    assert row["transcript"] == "corrected" and len(heard) == 2 and kept.read_text("utf-8") == corrected
    assert '"fresh"' in (out / "a.TextGrid").read_text("utf-8")


def test_a_models_words_are_doubted_sooner_than_a_persons(tiny, speech, says):
    wrong = "She sells French fish Monday."
    says(wrong)
    by_model = featlex.align(speech, sample_rate=RATE, transcribe=tiny)
    by_person = featlex.align(speech, wrong, sample_rate=RATE)
    assert len(by_model.mismatches) > len(by_person.mismatches) and by_model.status != "ok"
    assert by_model.tiers["notes"]


def test_a_persons_transcript_is_used_and_silence_fails_alone(cli, tiny, speech, raw, tmp_path):
    soundfile.write(raw / "b.wav", speech, RATE)
    (raw / "b.txt").write_text(SAID, "utf-8")
    soundfile.write(raw / "c.wav", np.zeros(RATE), RATE)
    (raw / "d.wav").write_bytes(b"no audio")
    cli("align", raw, "--transcribe", tiny, "--out", tmp_path / "out", "--jobs", 1, fails=True)
    a, b, c, d = table(tmp_path / "out/alignments.tsv")
    assert a["transcript"] and not b["transcript"] and "no speech" in c["cause"] and d["status"] == "failed"


def test_segments_need_no_text_and_keep_their_times(cli, tiny, speech, raw, write, tmp_path, says):
    soundfile.write(raw / "a.wav", np.tile(speech, 2), RATE)
    start = len(speech) / RATE
    write("data/wav.scp", f"a {raw / 'a.wav'}\n")
    write("data/segments", f"second a {start} {2 * start}\n")
    says(SAID)
    cli("align", tmp_path / "data", "--transcribe", tiny, "--out", tmp_path / "out", "--json", "--jobs", 1)
    words = json.loads((tmp_path / "out/second.json").read_text("utf-8"))["words"]
    assert len(words) == 6 and words[0]["start"] == pytest.approx(start + 0.25, abs=0.1)


def test_whisper_is_told_the_language_of_the_voice(tiny, speech, says):
    heard = says("chic selle fraîche fiche on mandé")
    alignment = featlex.align(speech, sample_rate=RATE, transcribe=tiny, language="espeak:fr-be", strict=True)
    assert heard[0][1] == "fr" and alignment.tiers["phones"][0].label == "ʃ"


def test_what_cannot_work_is_refused(cli, tiny, raw, tmp_path):
    assert "takes no --phones" in cli("transcribe", raw, "--model", tiny, "--phones", fails=True).stderr
    assert "takes no --word-penalty" in cli("transcribe", raw, "--model", tiny, "--word-penalty", 0, fails=True).stderr
    assert "no language 'de'" in cli("transcribe", raw, "--model", tiny, "--language", "de", fails=True).stderr
    assert "is no Whisper" in cli("align", raw, "--transcribe", "small", "--out", tmp_path / "out", fails=True).stderr
    pickled = shutil.copytree(tiny, tmp_path / "pickled")
    (pickled / "model.safetensors").rename(pickled / "pytorch_model.bin")
    assert "safetensors" in cli("transcribe", raw, "--model", pickled, fails=True).stderr


def test_a_mistyped_path_is_not_sought_on_the_hub(cli, raw, monkeypatch):
    monkeypatch.chdir(raw.parent)
    assert "does not exist" in cli("transcribe", raw, "--model", "raw/tri", fails=True).stderr
