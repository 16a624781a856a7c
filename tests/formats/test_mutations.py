"""What is written reads back, and a damaged file gives a result or our own error."""

import io
import logging
import random
from contextlib import suppress
from functools import partial

import kaldiio
import numpy as np
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import featlex
from featlex import FeatlexError, load_language, read_lexicon
from featlex.audio.decoding import read_audio
from featlex.audio.recordings import read_recordings
from featlex.config import read_config
from featlex.corpus.passages import stretches_of
from featlex.formats.annotations import read_document
from featlex.formats.arpa import Arpa, arpa_lines, read_arpa
from featlex.formats.htk import models
from featlex.formats.htk.definitions import read_definitions
from featlex.formats.htk.kinds import Kind
from featlex.formats.htk.labels import mlf_lines
from featlex.formats.htk.parameters import packed, read_listing, unpacked
from featlex.formats.lexicons import FORMATS, STORED, entry_line, parse_entries
from featlex.formats.matrices import read_matrix
from featlex.formats.transcripts import read_any
from featlex.g2p.normalisation import tokens_of
from featlex.languages import ENGLISH
from featlex.toolkits.importing import import_models
from tests.formats.test_annotations import FILES as ANNOTATIONS
from tests.formats.test_arpa import ARPA
from tests.toolkits.test_import import DICT, LIST, MACROS, MODELS

words = st.text("ab'\"\\()[]#;~/.,12-+é<>!", min_size=1, max_size=5)
FRAMES = np.arange(60, dtype=np.float32).reshape(10, 6)


@given(words, st.sampled_from([1.0, 0.5, 1e-5]), st.none() | st.just("") | words)
def test_dictionary_entries_read_back(word, probability, output):
    (stored,) = parse_entries(entry_line(word, "ey b", probability), STORED)
    (htk,) = parse_entries(*models.dictionary([models.DictEntry(word, "ey b", probability, output)]), FORMATS["htk"])
    assert stored[1:5] == (word, ["ey", "b"], probability, None) and htk[1:5] == (
        word,
        ["ey", "b"],
        probability,
        output,
    )


@given(st.lists(words, max_size=5))
def test_labels_and_language_models_read_back(tmp_path_factory, tokens):
    path = tmp_path_factory.getbasetemp() / "round_trip"
    path.write_text("\n".join(mlf_lines({"u": tokens})), encoding="utf-8")
    assert read_any(path)["u"].tokens == tokens
    lm = Arpa({(word,): (-1.5, -0.25) for word in ["</s>", *tokens]} | {(word, "</s>"): (-2.0, 0.0) for word in tokens})
    path.write_text("\n".join(arpa_lines(lm)), encoding="utf-8")
    assert read_arpa(path) == lm


@given(
    arrays(np.float32, st.tuples(st.integers(1, 5), st.just(4)), elements=st.floats(-100, 100, width=32)),
    st.booleans(),
    st.booleans(),
)
def test_parameter_files_read_back(frames, compress, checksum):
    found, kind = unpacked(packed(frames, Kind.parse("MFCC_0_D"), compress=compress, checksum=checksum))
    assert str(kind) == "MFCC_0_D" and np.allclose(found, frames, rtol=0, atol=0.005 * compress)


def archive(**options):
    kaldiio.save_ark(stream := io.BytesIO(), {"u": FRAMES}, **options)
    return stream.getvalue()[2:]


def sound(kind, subtype=None):
    soundfile.write(stream := io.BytesIO(), np.sin(np.arange(600) / 5) / 2, 8000, subtype, format=kind)
    return stream.getvalue()


def matrix(path):
    return read_matrix(str(path))


def scored(path):
    return featlex.score(path, dict.fromkeys(read_any(path), "x"))


def document(name, folder):
    read = read_document(folder / name)
    return stretches_of(read), [tokens_of(turn.text, read_lexicon()) for turn in read.turns]


def beside(name, read, **others):
    def reader(path):
        for other, text in others.items():
            path.with_name(".".join(other.rsplit("_", 1))).write_text(text.replace("HERE", str(path)), encoding="utf-8")
        path.with_name(name).write_bytes(path.read_bytes())
        return read(path.parent)

    return reader


def imported(folder):
    (folder / "model.npz").unlink(missing_ok=True)
    import_models([folder / "mmf"], folder / "list", folder / "dict", None, folder)


def language(name):
    texts = {
        each.name.replace(".", "_"): each.read_text(encoding="utf-8") for each in (ENGLISH.parent / "es").glob("*.yaml")
    }
    return texts[name.replace(".", "_")], beside(name, load_language, **texts)


READERS = {
    "cmudict": (";;; a\n#SHARP-SIGN SH AA1 R P\nA(2)  EY1 # b\nwe~n /w iy1/\n<unk> 0.5 1 1 1 spn\n", read_lexicon),
    "htk dictionary": ('\\\'em [x] 0.5 ah m sp\n"na\\303\\257ve" [] n ay . iy + v\n', read_lexicon),
    "ipa": ("the\t/ðə/, /\u02c8ði\u02d0/\nbutton\t\u02c8b ʌ ɾ . n̩\n", read_lexicon),
    "dict directory": (
        "sil\nspn x\n",
        beside("silence_phones.txt", read_lexicon, lexicon_txt="a ey", optional_silence_txt="sil"),
    ),
    "arpa": (ARPA, read_arpa),
    "mlf": ('#!MLF!#\n"*/a.lab"\n0 10 \\\'em -2.5\n"b c"\n///\nd\n.\n', read_any),
    "ctm": ("a 1 0.0 0.5 x\na 1 0.5 0.5 y 0.9\n", read_any),
    "trn": ("x y (a)\nz (b -12)\n", read_any),
    "stm": ("r 1 s 0 1.5 <o,f0> x { y / (z) / @ }\nr 1 s 1.5 3 w\n", scored),
    "table": ('id,text\nu,"a, ""b""\nc"\nv,d\n', scored),
    "json": ('{"id": "u", "wav": {"file": "a", "start": 0, "stop": 8}, "duration": 1, "text": "a"}\n', scored),
    "keyed json": ('{\n"u": {"wrd": ["a"]},\n"v": {"supervisions": [{"id": "w", "wrd": "b"}]}}', scored),
    "recogs": ("u:\tref=['a', 'b']\nu:\thyp=['a']\n", scored),
    "bars": ("u|a b|a b\nv|c|c\n", scored),
    "dictionary table": ('Title;\n\nword;prob;phones\n"plan b";0,5;p l ae n\nTotal;1\n', read_lexicon),
    **{name: (text, beside(name, partial(document, name))) for name, text in ANNOTATIONS.items()},
    "config": (
        "version: 1\ntrain: {gaussians: 10, beam: 3.5}\nsystems:\n  mono: &a {decode: {nbest: 2}}\n  tri: *a\n",
        read_config,
    ),
    "segments": ("a r 0 1.5\nb r 1.5 -1 0\n", beside("segments", read_recordings, wav_scp="r HERE")),
    "htk script": ('a=b/c.mfc[1,20]\n"d e.mfc"\n', lambda path: list(read_listing(path))),
    "mmf": (MACROS + MODELS, beside("mmf", imported, list=LIST, dict=DICT)),
    "model list": (LIST, beside("list", imported, mmf=MACROS + MODELS, dict=DICT)),
    "model dictionary": (DICT, beside("dict", imported, mmf=MACROS + MODELS, list=LIST)),
    "parameters": (packed(FRAMES, Kind.parse("MFCC_0_D")), matrix),
    "compressed parameters": (packed(FRAMES, Kind.parse("MFCC_0_D"), compress=True), matrix),
    "matrix": (archive(), matrix),
    "compressed matrix": (archive(compression_method=2), matrix),
    "text matrix": (archive(text=True), matrix),
    **{kind: (sound(kind), lambda path: read_audio(path, 16000)) for kind in ("WAV", "NIST", "FLAC")},
    "float WAV": (sound("WAV", "FLOAT"), lambda path: read_audio(path, 16000)),
    **{name: language(name) for name in ("alphabets.yaml", "operators.yaml", "phones.yaml")},
}
PIECES = [
    b"",
    b"\n",
    b" ",
    b"\0",
    b"\xff\xff\xff\x7f",
    b"-1",
    b"0",
    b"9" * 30,
    b"1e999",
    b"nan",
    *(bytes([c]) for c in b"\"'\\/[](){}<>~#:,.*&"),
]


def mutated(data, dice):
    for _ in range(dice.randint(1, 3)):
        # Binary files have their structure at the start.
        at, size = (
            dice.randrange(min(len(data), dice.choice([60, 10_000])) + 1),
            dice.choice([0, 1, 1, 2, 4, 30, 10_000]),
        )
        piece = dice.choice([dice.choice(PIECES), dice.randbytes(1), data[dice.randrange(len(data) + 1) :][:12]])
        data = data[:at] + piece + data[at + dice.choice([size, len(piece)]) :]
    return data


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("name", READERS)
def test_a_damaged_file_is_read_or_refused(write, caplog, name):
    caplog.set_level(logging.ERROR, "featlex")
    (sample, read), dice, refused = READERS[name], random.Random(name), 0
    sample = sample if isinstance(sample, bytes) else sample.encode()
    read(write("file", sample))
    for _ in range(40 if name.endswith("yaml") else 150):
        refused += 1
        with suppress(FeatlexError):
            read(write("file", mutated(sample, dice)))
            refused -= 1
    assert refused


@pytest.mark.parametrize("method", [None, 2, 3, 5])
def test_kaldis_matrices_and_ranges(write, method):
    path = write("ark", b"u " + archive(compression_method=method))
    assert np.allclose(read_matrix(f"{path}:2").frames, FRAMES, atol=0.2)
    assert np.allclose(read_matrix(f"{path}:2[2:11,1:3]").frames, FRAMES[2:, 1:4], atol=0.2)


def test_a_wrong_checksum_and_a_short_file_are_told_apart():
    data = packed(FRAMES, Kind.parse("USER"), checksum=True)
    with pytest.raises(FeatlexError, match="checksum"):
        unpacked(data[:20] + b"\1" + data[21:])
    with pytest.raises(FeatlexError, match="promises 10 frames of 24 bytes, and 88"):
        unpacked(data[:100])


@pytest.mark.parametrize(
    "line",
    [
        "a " + "1" * 100_000 + "x",
        "\\" * 100_000,
        '"' + "a " * 50_000,
        "a /" + ", " * 50_000 + "/",
        "(" * 100_000,
        "\n" * 100_000 + "[",
    ],
)
def test_monstrous_lines_end(write, line):
    for read in (read_lexicon, read_arpa, read_config, lambda path: read_definitions([path])):
        with pytest.raises(FeatlexError):
            read(write("file", line))
