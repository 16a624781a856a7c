import json
from itertools import pairwise, product
from pathlib import Path

import numpy as np
import pytest
import soundfile

from featlex import FeatlexError, read_lexicon
from featlex.companions.labelled import Labelled, Spoken
from featlex.companions.syllables import auditory
from featlex.companions.syllables.codebooks import codebook, quantised
from featlex.companions.syllables.model import Parser
from featlex.companions.syllables.search import Tables, best_parse
from featlex.companions.syllables.segments import segments_of
from featlex.companions.syllables.template import Template, may_follow, syllables
from featlex.formats.textgrid import Interval, write_textgrid
from tests import tones


@pytest.fixture(scope="module")
def template(english):
    return Template.of(english)


def word(spelling):
    return read_lexicon().lookup(spelling)[0]


def test_the_template_places_each_phone_and_gives_the_syllables_back(template):
    assert " ".join(map(str, template.symbols(word("strands").parse))) == (
        "s/outer-onset t/outer-onset r/inner-onset ae/nucleus n/inner-coda d/outer-coda z/affix"
    )
    assert len(template.groups) == 17
    for spelling in list(read_lexicon())[::400]:
        symbols = list(template.symbols(parse := word(spelling).parse))
        assert list(map(len, syllables(symbols))) == list(map(len, parse.syllables))
        assert all(may_follow(a.position, b.position) for a, b in pairwise(symbols))


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ({"last": "l ae s", "night": "n ay t"}, "l ae s+t n ay t"),
        ({"did": "d ih jh", "you": "uw"}, "d ih d+y uw"),
        ({"some": "s ah m", "more": "m ao r"}, "s ah m+m ao r"),
        ({"sense": "s eh n t s"}, "s eh n s"),
    ],
)
def test_deletion_assimilation_and_gemination_share_a_segment(template, words, expected):
    times = iter(range(100))
    heard = {}
    for key, own in words.items():
        heard[key] = [Interval(n / 10, (n + 1) / 10, phone) for phone, n in zip(own.split(), times, strict=False)]
    spoken = [Spoken(own[0].start, own[-1].end, own, word(key)) for key, own in heard.items()]
    segments = segments_of(template, Labelled(None, [], spoken), spoken[-1].end)
    assert " ".join("+".join(symbol.phoneme for symbol in each.symbols) for each in segments) == expected


def score_of(tables, codes, units):
    text, total = [0, 0, *(symbol for unit in units for symbol in unit)], 0.0
    text += [0] * (text[-1] != 0)
    total += sum(tables.trigrams[tuple(text[at : at + 3])] for at in range(len(text) - 2))
    for at, unit in enumerate(units):
        own, before = tables.phonemes[list(unit)], tables.phonemes[units[at - 1][-1] if at else 0]
        total += tables.joins[0, before, own[0]] + (tables.joins[1, own[0], own[1]] if unit[1:] else 0)
        for stream, code in enumerate(codes[at]):
            total += tables.doubles[stream, code, own[0], own[1]] if unit[1:] else tables.singles[stream, code, unit[0]]
            total += tables.sides[0, stream, code, before, unit[0]]
            total += sum(tables.sides[1, stream, code, tables.phonemes[n[0]], unit[-1]] for n in units[at + 1 : at + 2])
    return total


@pytest.mark.parametrize("seed", range(8))
def test_the_dynamic_programme_finds_what_exhaustive_search_does(seed):
    random = np.random.default_rng(seed)
    streams = 1 + seed % 2
    text = [random.normal(size=each) for each in ((4, 4, 4), (2, 3, 3))]
    sounds = [
        random.standard_normal(each, "f") for each in ((streams, 5, 4), (streams, 5, 3, 3), (2, streams, 5, 3, 4))
    ]
    tables = Tables(np.array([0, 1, 2, 1]), *text, *sounds)
    codes = random.integers(0, 5, (1 + seed % 3, streams))
    units = [*product(range(4)), *product(range(1, 4), repeat=2)]
    best = max(product(units, repeat=len(codes)), key=lambda each: score_of(tables, codes, each))
    score, parse = best_parse(tables, codes, np.inf)
    assert score == pytest.approx(score_of(tables, codes, best), abs=1e-4)
    assert tuple(tuple(n for n in row if n >= 0) for row in parse.tolist()) == best


def test_a_tone_excites_its_own_channel_most_at_its_onset_and_at_any_level():
    time = np.arange(4800) / auditory.RATE
    tone = np.sin(2 * np.pi * auditory.centre_frequencies()[20] * time) * (time > 0.1)
    found = auditory.envelopes(tone)
    assert (
        found.shape == (60, 40) and found[50].argmax() == 20 and found[22, 20] > 1.5 * found[55, 20] > 3 * found[15, 20]
    )
    assert np.allclose(auditory.envelopes(tone / 100), found, atol=1e-3)


def test_a_codebook_finds_the_clusters():
    random, centres = np.random.default_rng(0), np.array([[0, 0], [0, 3], [20, 0], [20, 3]])
    vectors = (np.repeat(centres, 50, axis=0) + random.normal(0, 0.1, (200, 2))).astype(np.float32)
    book = codebook(vectors, 2)
    assert np.abs(book[quantised(vectors, book)] - vectors).max() < 0.5


def test_it_trains_on_aligned_speech_and_parses_from_label_files(cli, trained_system, tone_data, tmp_path):
    common = ["--model", trained_system("bundle"), "--out"]
    printed = cli(
        "parse-syllables", tone_data / "dev", "--train", tone_data / "train", *common, tmp_path / "first"
    ).stdout
    rows = json.loads((tmp_path / "first" / "accuracy.json").read_text(encoding="utf-8"))["rows"]
    both = {row["system"]: row["accuracy"] for row in rows if row["measure"] == "both"}
    assert both["parser"] > max(85, both["each segment alone"]) and "positions" in printed
    samples = tones.speak(["sam", "tack"], np.random.default_rng(1), times := [])
    soundfile.write(tmp_path / "a.wav", samples, tones.RATE)
    phones = [Interval(*each, f"segment {'abcdef'[n]}") for n, each in enumerate(times)]
    write_textgrid(tmp_path / "a.TextGrid", {"Phone": phones}, 0, len(samples) / tones.RATE)
    for parser in (tmp_path / "first", Path(__file__).parents[1] / "stored" / "parser-1.npz"):
        assert not cli("parse-syllables", tmp_path / "a.wav", "--parser", parser, *common, tmp_path / "second").stdout
        assert (tmp_path / "second" / "syllables.txt").read_text(encoding="utf-8").split() == (
            ["a", "s/outer-onset", "ae/nucleus", "m/inner-coda", ".", "t/outer-onset", "ae/nucleus", "k/outer-coda"]
        )


def test_another_file_is_no_parser():
    with pytest.raises(FeatlexError, match="is not a parser"):
        Parser.load(Path(__file__).parents[1] / "stored" / "model-1.npz")
