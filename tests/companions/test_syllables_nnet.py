"""Ono's parser on a network. Where the result matters, what it hears is made up."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import soundfile

from featlex import FeatlexError, load_language, read_lexicon
from featlex.api.front_ends import listener_for
from featlex.companions.listening import recording_of
from featlex.companions.syllables.network_parser import NetworkParser
from featlex.companions.syllables.phonotactics import ENGLISH_PHONOTACTICS, Phonotactics
from featlex.companions.syllables.segment_posteriors import SegmentPosteriors
from featlex.companions.syllables.state_scores import StateScorer
from featlex.companions.syllables.template import INNER_CODA, INNER_ONSET, PAUSE, Symbol, Template
from featlex.features.grid import KALDI_GRID
from featlex.formats.textgrid import Interval, write_textgrid
from featlex.hmm.likeness import stream_weights
from featlex.inference.posteriors import TierPosteriors
from featlex.phonology.bundles import TIERS

STORED = Path(__file__).parents[1] / "stored"
FRAMES = 8


@pytest.fixture(scope="module")
def network():
    return listener_for("nnet", None).network


@pytest.fixture(scope="module")
def counts():
    return Phonotactics.load(ENGLISH_PHONOTACTICS)


def ideal(text, table, network):
    """Segments whose tiers are just their phones'. `a+b` is one segment, and `_` a pause."""
    streams = network.acoustic.streams
    rows = {tier: [] for tier in TIERS}
    for segment in text.split():
        phases = [phase for name in segment.split("+") if name != "_" for phase in table.phones[name].phases]
        weights = stream_weights(table, phases, network.language.table, streams)
        for tier in TIERS:
            own = weights[tier] if phases else np.array([streams[tier]]) == "sil"
            rows[tier].append(np.repeat(own, FRAMES // len(own), axis=0))
    tiers = {tier: np.concatenate(own, dtype=np.float32) for tier, own in rows.items()}
    starts = FRAMES * np.arange(len(text.split()))
    heard = TierPosteriors.of(recording_of(Path("a.wav")), KALDI_GRID, tiers, streams)
    return SegmentPosteriors(heard, np.column_stack([starts, starts + FRAMES]), np.array(text.split()) == "_")


def test_the_tiers_give_phonemes_and_the_template_their_positions(english, network, counts):
    parser = NetworkParser.of(counts, english.table, network, tiers_only=True)
    parse, alone = parser.parse(ideal("_ s t r ae n d z _", english.table, network))
    assert parse == [PAUSE, *Template.of(english).symbols(read_lexicon().lookup("strands")[0].parse), PAUSE]
    assert [each.phoneme for each in alone] == [each.phoneme for each in parse] and alone != parse


def test_a_segment_may_hold_two_phonemes(english, network, counts):
    parser = NetworkParser.of(counts, english.table, network, tiers_only=True)
    parse, _ = parser.parse(ideal("f ih+sh", english.table, network))
    assert [each.phoneme for each in parse] == ["f", "ih", "sh"]


def test_a_long_recording_is_cut_at_pauses_and_loses_nothing(english, network):
    segments = ideal("s iy s iy _ m iy m iy m iy m iy", english.table, network)
    stretches = list(segments.stretches(6))
    assert [len(each.spans) for each in stretches] == [5, 6, 2]
    assert np.array_equal(np.concatenate([each.spans for each in stretches]), segments.spans)


def test_another_language_needs_only_its_dictionary(network, write):
    lexicon = read_lexicon(write("a.dict", "ala\ta l a\nplim\tp l i m\nxus\tx u s\n"), load_language("ipa"))
    table = lexicon.language.table
    template = Template.of(lexicon.language)
    assert template.sonorants == {"l", "m"}
    parser = NetworkParser.of(Phonotactics.of_dictionary(lexicon, template), table, network)
    parse, _ = parser.parse(ideal("p l i m x u s", table, network))
    assert parser.states is None
    assert " ".join(map(str, parse)) == (
        "p/outer-onset l/inner-onset i/nucleus m/inner-coda x/outer-onset u/nucleus s/outer-coda"
    )


def test_the_rule_finds_the_sonorants_of_english_and_spanish(english):
    assert Template.by_rule(english.table).sonorants == Template.of(english).sonorants
    assert Template.of(load_language("es")).sonorants == {"m", "n", "ny", "l", "r", "rr", "j", "w"}


def test_states_score_a_segment_as_a_mixture_that_position_and_neighbours_reweigh(english, network, counts):
    outputs = network.acoustic.outputs
    vector = np.random.default_rng(0).normal(0, 0.3, outputs.states.shape[1]).astype(np.float32)
    segments = ideal("l", english.table, network)
    segments = replace(segments, posteriors=replace(segments.posteriors, vectors=np.tile(vector, (FRAMES, 1))))
    aware = StateScorer.of(counts, english.table, network).evidence(segments)
    blind = StateScorer.of(counts, english.table, network, positions=False).evidence(segments)
    thirds = []
    for third in range(3):
        pdfs = [pdf for pdf, name in enumerate(network.states.names) if name.startswith(f"l/{third}/")]
        thirds.append(np.average(np.exp(outputs.states[pdfs] @ vector), weights=np.exp(outputs.log_priors[pdfs])))
    assert aware.halves[:, 0, counts.phonemes.index("l")] == pytest.approx(np.log(thirds).mean(), abs=1e-3)
    onset, coda = (counts.symbols.index(Symbol("l", each)) for each in (INNER_ONSET, INNER_CODA))
    assert blind.singles[0, onset] == pytest.approx(blind.singles[0, coda])
    assert not np.allclose(aware.singles, blind.singles, atol=1e-3)
    assert np.ptp(aware.sides[:, 0, :, onset], axis=1).min() > 0
    assert np.allclose(aware.sides[..., 0], 0, atol=1e-4)


def test_a_phoneme_that_the_network_never_met_gets_its_neighbours_states(english, network, counts):
    smaller = network.covering([name for name in network.states.names if not name.startswith("zh/")])
    scorer = StateScorer.of(counts, english.table, smaller)
    assert [third.plain[:, counts.phonemes.index("zh")].tolist().count(1) for third in scorer.thirds] == [1, 1, 1]


def test_counts_take_variants_in_turn_and_give_probabilities(english, write, tmp_path):
    lexicon = read_lexicon(write("a.dict", "the dh ah0\nthe dh iy0\n"))
    Phonotactics.of_sentences([["the", "the", "unknown", "the"]], lexicon, Template.of(english)).save(tmp_path / "a")
    counts = Phonotactics.load(tmp_path / "a")
    assert counts.phonemes == ["(sil)", "ah", "dh", "iy"]
    assert np.bincount(counts.rows[:, 2], counts.rows[:, 3]).tolist() == [2, 2, 3, 1]
    chances = np.exp(counts.trigrams(2.0))
    assert chances[0, 1].sum() == pytest.approx(1) and chances[0, 2, 0] == 0


def test_stored_counts_open_and_other_files_do_not():
    assert Phonotactics.load(STORED / "phonotactics-1.npz").phonemes == ["(sil)", "iy", "m", "s"]
    with pytest.raises(FeatlexError, match="is not what 'parse-syllables"):
        Phonotactics.load(STORED / "parser-1.npz")


@pytest.fixture
def labelled(tmp_path):
    """Noise, labelled as a word of three phones."""

    def labelled(word, phones):
        soundfile.write(tmp_path / "a.wav", np.random.default_rng(0).normal(0, 0.1, 8000), 16000)
        intervals = [Interval(n / 10, (n + 1) / 10, each) for n, each in enumerate(phones.split(), 1)]
        write_textgrid(tmp_path / "a.TextGrid", {"words": [Interval(0.1, 0.4, word)], "phones": intervals}, 0, 0.5)
        return ["parse-syllables", tmp_path / "a.wav", "--out", tmp_path / "out"]

    return labelled


def heard_in(out):
    return (out / "hyp.txt").read_text(encoding="utf-8").split()[1:]


def test_the_command_needs_no_training(cli, labelled, tmp_path):
    assert "positions" in cli(*labelled("seem", "s iy m")).stdout
    rows = json.loads((tmp_path / "out" / "accuracy.json").read_text(encoding="utf-8"))["rows"]
    assert {row["n"] for row in rows} == {3} and 3 <= len(heard_in(tmp_path / "out")) <= 6


def test_the_command_counts_transcripts_and_keeps_the_counts(cli, labelled, write, tmp_path):
    command = labelled("seem", "s iy m")
    assert "has no transcripts" in cli(*command, "--train", command[1], fails=True).output
    write("a.lab", "me")
    cli(*command, "--train", command[1], "--tiers-only")
    assert set(heard_in(tmp_path / "out")) <= {"m", "iy"}
    assert "Spanish lacks (iy)" in cli(*command, "--parser", tmp_path / "out", "--language", "es", fails=True).output


def test_the_command_takes_an_ipa_dictionary(cli, labelled, write, tmp_path, shared):
    command = [*labelled("χaʃ", "χ a ʃ"), "--language", "ipa"]
    # The tiers alone take noise for a pause.
    soundfile.write(command[1], soundfile.read(shared / "timit-sample/dr1-fvmh0/sa1.wav", 8000, 32000)[0], 16000)
    assert "dictionary" in cli(*command, fails=True).output
    assert "positions" in cli(*command, "--lexicon", write("a.dict", "χaʃ\tχ a ʃ\n")).stdout
    assert set() < set(heard_in(tmp_path / "out")) <= {"χ", "a", "ʃ"}
