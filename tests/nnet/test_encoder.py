import hashlib
import shutil
from dataclasses import replace

import numpy as np
import pytest

import featlex
from featlex.features import encoder
from featlex.features.front_ends import (
    Encoder,
    FilterBank,
    Mfcc,
    front_end_from,
)
from featlex.features.mfcc import static_coefficients
from featlex.scoring.files import score_data
from tests import tones

WHISPER_SIZES = {"layers": 2, "attention_heads": 2, "ffn_dim": 32}


@pytest.fixture(scope="module")
def make_encoder(torch):
    """A tiny wav2vec 2.0 with random weights. Its one wide convolution acts as a filter bank."""
    transformers = pytest.importorskip("transformers")

    def make(folder, seed=0, **options):
        torch.manual_seed(seed)
        sizes = {"hidden_size": 64, "num_hidden_layers": 2, "num_attention_heads": 2, "intermediate_size": 32}
        convolutions = {"conv_dim": (64, 64), "conv_kernel": (88, 40), "conv_stride": (8, 40)}
        positions = {"num_conv_pos_embeddings": 4, "num_conv_pos_embedding_groups": 2}
        model = transformers.Wav2Vec2Model(transformers.Wav2Vec2Config(**sizes, **convolutions, **positions, **options))
        model.save_pretrained(folder, safe_serialization=True)
        transformers.Wav2Vec2FeatureExtractor().save_pretrained(folder)
        return model.eval()

    return make


@pytest.fixture(scope="module")
def tiny(make_encoder, tmp_path_factory):
    make_encoder(folder := tmp_path_factory.mktemp("encoder"))
    return folder


def test_a_network_on_an_encoder_recognises_and_hears_tiers(tiny, train_network, decode, tone_data, tmp_path):
    train_network(tmp_path, "--encoder", tiny, settings={"epochs": 12, "mmi_epochs": 0})
    decode(tmp_path, tmp_path / "out")
    assert score_data(tone_data / "test", tmp_path / "out" / "hyp.txt").total.error_rate < 30
    (archive,) = (tone_data / "test" / "features").glob("encoder-*/featlex.ark")
    written = archive.stat().st_mtime_ns
    decode(tmp_path, tmp_path / "out", "--phones")
    assert archive.stat().st_mtime_ns == written
    samples = tones.speak(["moose"], np.random.default_rng(0))
    assert featlex.posteriors(samples, sample_rate=tones.RATE, model=tmp_path).tiers["velum"][:, -1].max() > 0.5


@pytest.mark.parametrize("layer", [0, 1, 2])
@pytest.mark.parametrize("stable", [False, True])
def test_the_features_are_the_halves_of_the_layer_that_was_asked_for(make_encoder, torch, tmp_path, stable, layer):
    model = make_encoder(tmp_path, do_stable_layer_norm=stable)
    samples = np.random.default_rng(0).standard_normal(3280, np.float32)
    with torch.no_grad():
        normalised = torch.from_numpy((samples - samples.mean()) / samples.std())
        outputs = model(normalised[None], output_hidden_states=True)
    expected = [*outputs.hidden_states[:2], outputs.last_hidden_state][layer][0].numpy()
    found = encoder.encode(samples, encoder.encoder_front_end(str(tmp_path), layer))
    np.testing.assert_allclose(found, expected.reshape(-1, 32)[:19], atol=0.1)


@pytest.mark.parametrize("length", [400, 559, 560, 720, 16000, 40161])
def test_there_is_a_row_for_every_frame_of_cepstra(tiny, monkeypatch, length):
    monkeypatch.setattr(encoder, "_LONGEST", 30)
    monkeypatch.setattr(encoder, "_MARGIN", 5)
    samples = np.random.default_rng(0).standard_normal(length, np.float32)
    found = encoder.encode(samples, encoder.encoder_front_end(str(tiny), 2))
    assert found.shape == (len(static_coefficients(samples, Mfcc())), 32)


def test_an_encoder_that_will_not_do_is_named(tiny, make_encoder, torch, tmp_path):
    with pytest.raises(featlex.FeatlexError, match="has 2 layers"):
        encoder.encoder_front_end(str(tiny), 3)
    pickled = shutil.copytree(tiny, tmp_path / "pickled")
    (pickled / "model.safetensors").unlink()
    torch.save(make_encoder(tmp_path / "other", seed=1).state_dict(), pickled / "pytorch_model.bin")
    with pytest.raises(featlex.FeatlexError, match="safetensors"):
        encoder.encoder_front_end(str(pickled), 1)
    moved = replace(encoder.encoder_front_end(str(tiny), 1), name=str(tmp_path / "other"))
    with pytest.raises(featlex.FeatlexError, match="other weights"):
        encoder.encode(np.ones(800, np.float32), moved)


@pytest.mark.parametrize("part", ["feature_projection.projection", "encoder.layers.0.attention.q_proj"])
def test_a_change_to_any_weight_that_is_used_is_noticed(tiny, make_encoder, tmp_path, part):
    model = make_encoder(tmp_path)
    model.get_submodule(part).weight.data[-1, -1] += 1
    model.save_pretrained(tmp_path)
    with pytest.raises(featlex.FeatlexError, match="other weights"):
        encoder.encode(np.ones(800, np.float32), replace(encoder.encoder_front_end(str(tiny), 1), name=str(tmp_path)))


def test_a_network_that_stores_the_short_digest_still_runs(make_encoder, tmp_path):
    layers = make_encoder(tmp_path, do_stable_layer_norm=True).encoder.layers
    starts = b"".join(each.numpy().ravel()[:1000].tobytes() for each in layers.state_dict().values())
    stored = Encoder(columns=32, name=str(tmp_path), layer=1, weights=hashlib.sha256(starts).hexdigest()[:16])
    assert encoder.encode(np.ones(800, np.float32), stored).shape == (3, 32)


def test_weights_in_half_precision_are_read(make_encoder, torch, tmp_path):
    make_encoder(tmp_path).to(torch.bfloat16).save_pretrained(tmp_path)
    assert encoder.encode(np.ones(800, np.float32), encoder.encoder_front_end(str(tmp_path), 1)).shape == (3, 32)


def test_an_encoder_that_pools_is_refused(make_encoder, tmp_path):
    transformers = pytest.importorskip("transformers")
    make_encoder(tmp_path)
    sizes = {"hidden_size": 32, "num_hidden_layers": 1, "num_attention_heads": 2, "intermediate_size": 32}
    transformers.SEWModel(transformers.SEWConfig(conv_dim=[16] * 13, **sizes)).save_pretrained(tmp_path)
    with pytest.raises(featlex.FeatlexError, match="20 ms at a time"):
        encoder.encoder_front_end(str(tmp_path), 1)


def test_a_model_from_the_hub_keeps_its_revision(tiny, make_encoder, tmp_path, monkeypatch):
    transformers = pytest.importorskip("transformers")
    shutil.copytree(tiny, tmp_path / "old")
    make_encoder(tmp_path / "new", seed=1)

    def from_folder(load):
        return lambda _name, revision, **options: load(tmp_path / revision, **options)

    for kind in transformers.AutoModel, transformers.AutoFeatureExtractor:
        monkeypatch.setattr(kind, "from_pretrained", from_folder(kind.from_pretrained))
    monkeypatch.setattr(transformers.utils, "cached_file", lambda _name, file: tmp_path / "old" / file)
    record = encoder.encoder_front_end("some/encoder", 1)
    monkeypatch.setattr(transformers.utils, "cached_file", lambda _name, file: tmp_path / "new" / file)
    assert encoder.encoder_front_end("some/encoder", 1).weights != record.weights
    assert record.revision == "old" and encoder.encode(np.ones(800, np.float32), record).shape == (3, 32)


@pytest.fixture(scope="module")
def whisper(torch, tmp_path_factory):
    """The folder of a tiny Whisper with random weights, and the model."""
    transformers = pytest.importorskip("transformers")
    torch.manual_seed(0)
    sizes = {f"{part}_{name}": size for part in ("encoder", "decoder") for name, size in WHISPER_SIZES.items()}
    tokens = dict.fromkeys(("pad_token_id", "bos_token_id", "eos_token_id", "decoder_start_token_id"), 0)
    model = transformers.WhisperModel(transformers.WhisperConfig(d_model=32, vocab_size=4, **sizes, **tokens))
    model.save_pretrained(folder := tmp_path_factory.mktemp("whisper"), safe_serialization=True)
    transformers.WhisperFeatureExtractor().save_pretrained(folder)
    return folder, model.eval()


def test_whispers_features_are_its_layers_and_then_the_filter_bank(whisper, torch):
    """The library takes only clips of 30 s, so its model is told that this one is that long."""
    import transformers

    folder, model = whisper
    samples = np.random.default_rng(0).standard_normal(32_000).astype(np.float32) * 0.093
    found = encoder.encode(samples, encoder.encoder_front_end(str(folder), 2, lower_layers=[1]))
    extractor = transformers.WhisperFeatureExtractor()
    spectrum = extractor(samples[280:], sampling_rate=16000, return_tensors="pt").input_features[:, :, :200]
    model.config.max_source_positions = 100
    model.encoder.embed_positions = torch.nn.Embedding.from_pretrained(model.encoder.embed_positions.weight[:100])
    with torch.no_grad():
        outputs = model.encoder(spectrum, output_hidden_states=True)
    for half, layer in enumerate([outputs.hidden_states[1], outputs.last_hidden_state]):
        wanted = torch.nn.functional.layer_norm(layer[0, :90], [32]).numpy()
        assert found[half:180:2, :32] == pytest.approx(wanted, abs=0.06)
    assert found[:, 32:] == pytest.approx(static_coefficients(samples, FilterBank()), abs=0.1)


@pytest.mark.parametrize("length", [400, 719, 720, 350_000])
def test_whispers_features_have_a_row_a_frame_at_any_length_and_level(whisper, length):
    samples = np.random.default_rng(0).standard_normal(length).astype(np.float32)
    front_end = encoder.encoder_front_end(str(whisper[0]), 2, lower_layers=[1])
    found = encoder.encode(0.2 * samples, front_end)
    assert found.shape == (len(static_coefficients(samples, Mfcc())), front_end.width)
    assert encoder.encode(1e-4 * samples, front_end) == pytest.approx(found, abs=0.1)
    assert front_end_from(front_end.record()) == front_end
