import json
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from featlex import load_language, read_lexicon
from featlex.companions.ful import graded
from featlex.companions.ful.by_rule import slots_by_rule
from featlex.companions.ful.graded import Graded
from featlex.companions.ful.rules import Rules
from featlex.companions.ful.set_posteriors import SetDetector, steps
from featlex.companions.listening import recording_of
from featlex.features.grid import FrameGrid
from featlex.inference.posteriors import TierPosteriors
from featlex.phonology.bundles import TIERS
from tests.companions.test_ful import WORDS

PAUSE = "sil sil sil sil sil"
IPA = "mano\tm a n o\nmamo\tm a m o\nxato\tx a tʰ o\nsato\ts a\u02d0 tʰ o\nŋa\tŋ a\n"


@pytest.fixture(scope="module")
def rules(english):
    return Rules.of(english, nnet=True)


@pytest.fixture(scope="module")
def detector(english, rules):
    return SetDetector.of(english, english, rules)


@pytest.fixture
def lexicon(write, rules, detector):
    return Graded(read_lexicon(write("lexicon", WORDS)), rules, detector.sets)


def heard(*sounds):
    """Certain posteriors, with 60 ms for each sound: an English phone, or a bundle."""
    table = load_language().table
    phases = [table.phones[each].phases if each in table.phones else [each.split()] for each in sounds]
    bundles = [bundle for own in phases for bundle in own for _ in range(6)]
    values = {tier: ["sil", "0", *table.values[tier]] for tier in TIERS}
    tiers = {
        tier: np.eye(len(values[tier]))[[values[tier].index(each[number]) for each in bundles]]
        for number, tier in enumerate(TIERS)
    }
    return TierPosteriors.of(recording_of(Path("a.wav")), FrameGrid(0, 0.01, 0.01), tiers, values)


def words_of(lexicon, cohort):
    return [each.word for each in lexicon.tree.survivors(cohort)]


@pytest.mark.parametrize(
    ("phones", "first", "kept", "lost"),
    [("g r iy m", "green", "green", "beam"), ("b iy m", "beam", "bean", "bag"), ("b iy n", "bean", "bean", "beam")],
)
def test_assimilation_goes_one_way(detector, lexicon, phones, first, kept, lost):
    found = words_of(lexicon, lexicon.isolated(steps(detector.from_tiers(heard(PAUSE, *phones.split(), PAUSE)))))
    assert found[0] == first
    assert kept in found
    assert lost not in found


def test_a_doubtful_mismatch_only_lowers_the_score(detector, lexicon):
    bean, beam = (steps(detector.from_tiers(heard("b", "iy", last))) for last in "nm")
    assert words_of(lexicon, lexicon.isolated(0.8 * bean + 0.2 * beam))[:2] == ["bean", "beam"]
    assert "beam" not in words_of(lexicon, lexicon.isolated(0.9999 * bean + 0.0001 * beam))


def test_running_speech_gives_each_word_its_place(detector, lexicon):
    chances = steps(detector.from_tiers(heard(PAUSE, "g", "r", "iy", "m", "b", "ae", "g", PAUSE)))
    places = {word: (start, end) for word, _, start, end in lexicon.tree.survivors(lexicon.running(chances))}
    assert places["bag"] == (15, 24)
    assert places["green"][0] == 3
    assert 12 < places["green"][1] <= 15


def test_borrowed_values_and_taps_are_heard_as_their_phones(detector, rules):
    for bundle, phone in (("0 0 D.ae N+ V+", "ae"), ("Rnd.u ClsAlv 0 0 V-", "t"), ("0 TapAlv 0 0 V+", "d")):
        events = detector.events(detector.from_tiers(heard(bundle)))
        assert {each.label for each in events} == rules.phones[phone][0]
        assert {(each.start, each.end) for each in events} == {(0, 60)}


def slow_score(slots, logs, mismatched, faults):
    """The best over every way to share the steps among a word's slots."""

    @cache
    def best(depth, step, spare):
        if depth == len(slots):
            return 0 if step == len(logs) else -np.inf
        onset = graded._ONSET * 0.85**depth * (logs[step, slots[depth]] - logs[step].max()) if step < len(logs) else 0
        ways = [graded._FAULT + best(depth + 1, step, spare - 1) if spare else -np.inf]
        for end in range(step + 1, len(logs) + 1):
            clash = int(mismatched[step:end, slots[depth]].any())
            gain = (logs[step:end, slots[depth]] - np.log(graded._CHANCE)).sum()
            if clash <= spare:
                ways.append(onset + gain + clash * graded._FAULT + best(depth + 1, end, spare - clash))
        return max(ways)

    return best(0, 0, faults)


@pytest.mark.parametrize("faults", [0, 1, 2])
@pytest.mark.parametrize("length", [2, 7])
def test_the_search_agrees_with_a_slow_one(write, rules, detector, faults, length):
    words = read_lexicon(write("lexicon", WORDS))
    lexicon = Graded(words, rules, detector.sets, 0.8)
    chances = np.random.default_rng(length).dirichlet(np.full(len(detector.sets) - 1, 0.02), length)
    chances = np.pad(chances, ((0, 0), (0, 1))).astype(np.float32)
    found = {each.word: each.score for each in lexicon.tree.survivors(lexicon.isolated(chances, faults))}
    wanted = {}
    for word in words:
        stored = rules.stored(words.entries(word)[0].pronunciation.symbols)
        wanted[word] = slow_score(
            [lexicon.tree.slots.index(each) for each in stored], *lexicon._compared(chances), faults
        )
    assert found == pytest.approx({word: score for word, score in wanted.items() if score > -np.inf}, abs=0.01)


def test_the_rule_gives_english_consonants_the_features_of_the_table(english, rules):
    simple = [each for each in english.table.phones.values() if not each.syllabic and len(each.phases) == 1]
    assert {each.symbol: slots_by_rule(each, english.table) for each in simple} == {
        each.symbol: rules.phones[each.symbol] for each in simple
    }


def test_a_language_without_the_file_has_features_by_rule(cli, write, english):
    path = write("ipa.dict", IPA)
    printed = cli("ful", "match", "--language", "ipa", "--lexicon", path, "--phones", "m a m o", "--isolated").stdout
    assert [line.split("\t")[0] for line in printed.splitlines()][:2] == ["mamo", "mano"]
    words = read_lexicon(path, load_language("ipa"))
    rules = Rules.of(words.language, nnet=True)
    assert rules.phones["x"] == ({"consonantal", "continuant", "dorsal"},)
    assert rules.phones["a\u02d0"] == rules.phones["a"] == ({"vocalic", "low"},)
    detector = SetDetector.of(english, words.language, rules)
    lexicon = Graded(words, rules, detector.sets)
    assert words_of(lexicon, lexicon.isolated(steps(detector.from_tiers(heard("s", "aa", "t", "ow"))))) == ["sato"]
    assert Rules.of(load_language("es")).phones["ny"] == ({"consonantal", "nasal", "coronal"},)


def test_a_folder_from_before_the_network_still_works(edited_english, english):
    text = english.sources["underspecified.yaml"]
    finer = text[text.index("nnet_phones:") : text.index("# What the lexicon leaves")]
    language = load_language(edited_english("underspecified.yaml", finer, ""))
    phones = Rules.of(language, nnet=True).phones
    assert phones["ey"] == Rules.of(english).phones["ey"] != Rules.of(english, nnet=True).phones["ey"]
    assert phones["ax"] == phones["ah"]


def test_the_networks_options_need_it(cli, write, tmp_path):
    for option in (("--threshold", 0.9), ("--model", tmp_path)):
        result = cli("ful", "match", "--phones", "m iy", "--lexicon", write("lexicon", WORDS), *option, fails=True)
        assert "needs --front-end nnet" in result.output


def test_real_speech(cli, shared, tmp_path):
    speaker = shared / "timit-sample" / "dr2-marc0"
    options = "--lexicon", shared / "timit-sample" / "timitdic.txt"
    cli("ful", "test", speaker, *options, "--most", 4, "--faults", 0, "--out", tmp_path)
    rows = {row["measure"]: row for row in json.loads((tmp_path / "accuracy.json").read_text(encoding="utf-8"))["rows"]}
    assert all(rows[name]["recall"] > 4 * rows[name]["false_alarms"] for name in ("nasal", "labial", "dorsal"))
    assert rows["words, 0 faults allowed"]["survive"] > 80
    assert rows["words, 0 faults allowed"]["first"] > 25
    printed = cli("ful", "match", speaker / "sa1.wav", *options, "--top", 10).stdout
    assert {line.split("\t")[0] for line in printed.splitlines()} & {"dark", "suit", "greasy", "wash", "water"}
