import json
import math

import numpy as np
import pytest

from featlex import load_language, read_lexicon
from featlex.api.front_ends import listener_for
from featlex.companions.events import named_phones, read_events
from featlex.companions.state_tracks import StateTracker
from featlex.companions.timemap import expectations
from featlex.companions.timemap.building import from_grammar, syllabified
from featlex.companions.timemap.counts import ENGLISH_COUNTS, SyllableCounts, read_counts
from featlex.companions.timemap.expectations import SyllableOdds
from featlex.companions.timemap.features import FeatureSet
from featlex.companions.timemap.frequencies import read_frequencies
from featlex.companions.timemap.graded import parse_graded
from featlex.companions.timemap.parser import Settings
from featlex.companions.tracks import FeatureTrack
from featlex.features.grid import KALDI_GRID
from featlex.formats.textgrid import Interval, write_textgrid
from featlex.hmm.tokens import PAUSE_TOKEN

NO_LEXICON = SyllableOdds(SyllableCounts({}, {}))
WORDS = "at ae1 t\nall ao1 l\ntall t ao1 l\na ae1\na ah0\n"


def tracks_of(phones, language, changes=None, frames=8):
    """`_` is a pause. `changes` gives some features another probability in the first sound."""
    features = FeatureSet.of(language)
    names = [*features.conditions, PAUSE_TOKEN]
    sounds = []
    for token in phones.split():
        phases = () if token == "_" else named_phones(token, language)[0].phases
        sounds += [features.of_bundle(each) for each in phases] or [[PAUSE_TOKEN]]
    table = np.array([[0.95 if name in each else 0.005 for each in sounds] for name in names], np.float32)
    for name, probability in (changes or {}).items():
        table[names.index(name), 0] = probability
    return FeatureTrack(table.repeat(frames, axis=1).T, KALDI_GRID, tuple(names))


def parses(language, tracks, odds=NO_LEXICON, most=1, **settings):
    found = parse_graded(from_grammar(language), tracks, odds, Settings(**settings), most)
    return [" . ".join(map(" ".join, each.syllables)) for each in found]


def test_syllables_are_found_between_pauses(english):
    assert parses(english, tracks_of("_ s t r ay k _ ch ae m _", english)) == ["s t r ay k . ch ae m"]
    assert parses(english, tracks_of("_ _", english)) == []


def test_features_need_not_be_in_step(english):
    tracks = tracks_of("_ s m ae n _", english)
    for name, shift in (("nasal", -2), ("voiced", 2), ("alveolar", 1), ("front", -1)):
        row = tracks.columns.index(name)
        tracks.values[:, row] = np.roll(tracks.values[:, row], shift)
    assert parses(english, tracks) == ["s m ae n"]


def test_the_automaton_forbids_what_was_heard(english):
    assert not any(each.startswith("ng") for each in parses(english, tracks_of("ng ae", english), most=5))


def test_a_faint_feature_is_forgiven_only_by_relaxation_or_a_low_threshold(english):
    tracks = tracks_of("m ae", english, {"labial": 0.3})
    assert parses(english, tracks, threshold=0.5) == ["ae"]
    assert parses(english, tracks, threshold=0.5, relax=True) == ["m ae"]
    assert parses(english, tracks, threshold=0.2) == ["m ae"]


@pytest.mark.parametrize(("labial", "wanted"), [(0.6, ["m ae", "n ae"]), (0.3, ["n ae", "m ae"])])
def test_confidences_order_the_parses(english, labial, wanted):
    tracks = tracks_of("m ae", english, {"labial": labial, "alveolar": 0.9 - labial})
    assert parses(english, tracks, most=2, threshold=0.1) == wanted


@pytest.mark.parametrize(("text", "wanted"), [("at all", "ae t . ao l"), ("a tall", "ae . t ao l")])
def test_frequencies_divide_the_syllables(english, write, text, wanted):
    lexicon = read_lexicon(write("lexicon", WORDS))
    frequencies = read_frequencies(write("text", "".join(f"u{n} {text.upper()}\n" for n in range(20))), lexicon)
    odds = SyllableOdds(SyllableCounts.of(syllabified(lexicon), frequencies))
    assert parses(english, tracks_of("ae t ao l", english), odds) == [wanted]
    assert parses(english, tracks_of("s m iy", english), odds) == ["s m iy"]


def test_a_language_model_gives_counts_that_are_stored(write, tmp_path):
    lexicon = read_lexicon(write("lexicon", WORDS))
    arpa = "\\data\\\nngram 1=3\nngram 2=1\n\\1-grams:\n-1 </s>\n-2 A\n-3 ALL\n\\2-grams:\n-1 A ALL\n\\end\\\n"
    SyllableCounts.of(syllabified(lexicon), read_frequencies(write("lm", arpa), lexicon)).save(tmp_path / "a.npz")
    counts = read_counts(tmp_path / "a.npz")
    assert counts.syllables == {("ae",): 5000, ("ah",): 5000, ("ao", "l"): 1000, ("ae", "t"): 1, ("t", "ao", "l"): 1}
    assert counts.after == {("ae",): {("ao", "l"): 500}, ("ah",): {("ao", "l"): 500}}


@pytest.mark.parametrize("before", [(), ("t",), ("z", "iy")], ids=str)
def test_the_next_phones_probabilities_add_up(write, before):
    odds = SyllableOdds(SyllableCounts.of(syllabified(read_lexicon(write("lexicon", "attall ae1 t ao1 l\n" + WORDS)))))
    phones = ["ae", "t", "ao", "l", "ah", *map(str, range(34))]
    costs = [odds.of_phone(("ae",), before, each) - expectations._PER_PHONE for each in phones]
    costs.append(odds.of_end(("ae",), before))
    assert sum(math.exp(-each / expectations._WEIGHT) for each in costs) == pytest.approx(1)


def test_the_packaged_counts_divide_words_as_the_grammar_does():
    counts = read_counts(ENGLISH_COUNTS)
    words = syllabified(read_lexicon().revised(["extra", "central", "empty", "after", "display", "water"]))
    assert all(variant[1] in counts.after[variant[0]] for each in words.values() for variant in each)
    assert max(counts.syllables, key=counts.syllables.get) in {("dh", "ah"), ("ah",)}


@pytest.fixture
def ipa(write):
    return write("ipa.dict", "sa s a\nsaa s aː\nqim q i m\nmu m u\nit i t\n")  # noqa: RUF001


def test_a_long_phone_is_one_long_event(ipa):
    language = read_lexicon(ipa, load_language("ipa")).language
    long = "s aː"  # noqa: RUF001
    assert long in parses(language, tracks_of(long, language), most=2)
    assert long not in parses(language, tracks_of("s a", language), most=2)


def test_a_foreign_sound_is_heard_by_the_states_most_like_it(ipa):
    language = read_lexicon(ipa, load_language("ipa")).language
    features = FeatureSet.of(language)
    network = listener_for("nnet", None).network
    tracker = StateTracker.of(network, language.table, list(features.conditions), features.of_bundle)
    rows = zip(network.states, tracker.shares, strict=True)
    shares = {state.phone: dict(zip(tracker.names, row, strict=True)) for state, row in rows}
    assert min(shares["k"]["ClsUvu"], shares["n"]["N+"], shares["ih"]["D.iy"], shares["th"]["V-"]) > 0.8
    assert max(shares["t"]["ClsUvu"], shares["s"]["N+"], shares["s"][PAUSE_TOKEN]) < 0.2


def test_ipa_needs_its_dictionary(cli, ipa):
    parsed = cli("timemap", "parse", "--phones", "q i m s a", "--language", "ipa", "--lexicon", ipa)
    assert parsed.stdout.startswith("q i m . s a\tactual actual")
    assert "dictionary" in cli("timemap", "build", "--language", "ipa", fails=True).stderr


@pytest.fixture
def speech(shared, tmp_path):
    """Someone says: so I set guards over every one in that house."""
    (tmp_path / "in").mkdir()
    (file := tmp_path / "in" / "a.opus").write_bytes(
        next(shared.glob("librispeech/dev/*/*/5142-33396-0041.opus")).read_bytes()
    )
    return file


def test_a_recording_is_parsed_with_the_packaged_network(cli, english, speech, write):
    best = cli("timemap", "parse", speech, "--top", 1).stdout.split("\t")[0].split(" . ")
    assert len(set(best) & {"s ow", "ay", "s eh t", "ow", "v er", "v r iy", "w ah n", "dh ae t", "hh aw s"}) >= 4
    for options in ([], ["--tiers-only"]):
        events = cli("timemap", "parse", speech, "--front-end", "nnet", "--events", "--threshold", 0.5, *options).stdout
        assert all(0.5 <= float(line.split("#")[1]) <= 1 for line in events.splitlines() if " s " in line)
        assert len(read_events(write("events", events), from_grammar(english).features)) > 30


def test_speech_in_ipa_is_scored(cli, ipa, speech, tmp_path):
    tiers = {"words": [Interval(0.5, 1, "qim")], "phones": [Interval(0.5, 0.7, "q"), Interval(0.7, 1, "i")]}
    write_textgrid(speech.with_suffix(".TextGrid"), tiers, 0, 2)
    options = "--front-end", "nnet", "--language", "ipa", "--lexicon", ipa, "--out", tmp_path
    cli("timemap", "test", speech.parent, *options)
    rows = json.loads((tmp_path / "accuracy.json").read_text(encoding="utf-8"))["rows"]
    assert [row["n"] for row in rows[:2]] == [1, 3]
    assert {"i", "m", "t"} <= set((tmp_path / "syllables.txt").read_text(encoding="utf-8").split())
    refused = cli("timemap", "test", speech.parent, *options, "--tiers-only", fails=True)
    assert "--tiers-only needs the tiers of the network's language" in refused.stderr


def test_options_that_need_the_network(cli, write):
    audio = write("a.wav", "")
    baseline = "timemap", "parse", audio, "--front-end", "baseline"
    assert "needs --front-end nnet" in cli(*baseline, "--lm", audio, fails=True).stderr
    assert "needs --front-end nnet" in cli(*baseline, "--tiers-only", fails=True).stderr
    assert "a.wav" in cli("timemap", "parse", audio, "--front-end", "nnet", fails=True).stderr
