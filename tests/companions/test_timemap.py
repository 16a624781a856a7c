import json
from pathlib import Path

import pytest

from featlex import FeatlexError, load_language, read_lexicon
from featlex.companions.events import feature, read_events
from featlex.companions.timemap.automaton import read_automaton
from featlex.companions.timemap.building import from_grammar, syllables_of
from featlex.companions.timemap.features import FeatureSet
from featlex.companions.timemap.parser import Settings, Timeline, parse
from featlex.formats.textgrid import Interval, write_textgrid
from featlex.languages import ENGLISH

SMALL = (Path(__file__).parents[1] / "stored" / "automaton-1.yaml").read_text(encoding="utf-8")
# The first edges are the paper's. The rest are made up, and as far out of step.
STRAMSAM = {
    "fricative": [(449, 573), (905, 1010)],
    "alveolar": [(449, 625), (915, 1020)],
    "voiceless": [(449, 609), (895, 1025)],
    "plosive": [(570, 620)],
    "approximant": [(612, 690)],
    "postalveolar": [(618, 700)],
    "voiced": [(609, 900), (1015, 1260)],
    "vowel": [(685, 820), (1020, 1160)],
    "front": [(695, 810), (1030, 1150)],
    "near-open": [(690, 815), (1012, 1155)],
    "nasal": [(790, 905), (1130, 1260)],
    "labial": [(815, 910), (1155, 1250)],
}


@pytest.fixture
def lexicon(write):
    return write("lexicon", "sam s ae1 m\nam ae1 m\n")


@pytest.fixture
def parses(cli, lexicon):
    return lambda *arguments: cli("timemap", "parse", *arguments, "--lexicon", lexicon).stdout.splitlines()


def test_stramsam_from_phones_events_and_a_textgrid(parses, write, tmp_path):
    edges = [
        f"{t} {e} {name}" for name, own in STRAMSAM.items() for span in own for t, e in zip(span, "se", strict=True)
    ]
    tiers = {name: [Interval(a / 1000, b / 1000, name) for a, b in own] for name, own in STRAMSAM.items()}
    write_textgrid(tmp_path / "a.TextGrid", tiers, 0, 1.5)
    events, small = write("events", "\n".join(edges)), write("small.yaml", SMALL)
    for source in (
        ["--phones", "S T R AE1 M s ae m"],
        [events, "--strict"],
        [events],
        [tmp_path / "a.TextGrid"],
        [events, "--automaton", small],
    ):
        assert parses(*source)[0] == "s t r ae m . s ae m\tpossible actual"
    assert sorted(parses(events, "--events")) == sorted(edges)


@pytest.mark.parametrize("phones", ["ng ae", "t l ae", "s t r", "ae m k l", "r t ae m"])
def test_an_ill_formed_string_has_no_parse(cli, lexicon, phones):
    result = cli("timemap", "parse", "--phones", phones, "--lexicon", lexicon, fails=True)
    assert result.exit_code == 1 and not result.stdout and "no parse" in result.stderr


@pytest.mark.parametrize("name", ["en", "es"])
def test_the_automaton_takes_the_words_that_the_grammar_does(name):
    language = load_language(name)
    words = read_lexicon(ENGLISH.parent / "es" / "lexicon.txt" if name == "es" else None, language)
    automaton, features, right = from_grammar(language), FeatureSet.of(language), []
    for each in (words.lookup(word)[0].parse for word in list(words)[:: len(words) // 300 + 1]):
        found = parse(automaton, features.phone_events(each.pronunciation.phones), (), Settings(), 30)
        right += [tuple(syllables_of(each)) in [reading.syllables for reading in found]] * (not each.fell_back)
    assert sum(right) / len(right) > 0.98


def test_the_windows_follow_the_papers_example(write):
    sounds = read_automaton(write("a.yaml", SMALL)).sounds
    events = [feature(name, *span) for name, own in STRAMSAM.items() for span in own]
    timeline = Timeline(events, Settings())
    assert [timeline.match(sounds[name], start)[0] for name, start in (("s", 449), ("t", 573))] == [573, 609]
    assert (
        timeline.match(sounds["ae"], 573) is None
        and Timeline(events, Settings(window=100)).match(sounds["t"], 449) is None
    )
    ends = [Timeline(events, Settings(end_point=each)).match(sounds["s"], 449)[0] for each in ("average", "largest")]
    assert ends == [pytest.approx(602.33, abs=0.01), 625]


@pytest.mark.parametrize(
    ("spans", "relaxed"), [(((0, 40), (0, 90), (50, 90)), True), (((0, 40), (0, 40), (50, 90)), False)]
)
def test_two_of_three_ranked_overlaps_reach_the_threshold(write, spans, relaxed):
    sound = read_automaton(write("a.yaml", SMALL)).sounds["m"]
    events = [feature(name, *span) for name, span in zip(("nasal", "voiced", "labial"), spans, strict=True)]
    assert [bool(Timeline(events, Settings(relax=each)).match(sound, 0)) for each in (False, True)] == [False, relaxed]


def test_built_automata_read_back_and_are_drawn(cli, english, lexicon, parses, tmp_path):
    cli("timemap", "build", "--out", tmp_path / "en.yaml")
    whole, built = read_automaton(tmp_path / "en.yaml"), from_grammar(english)
    assert (set(whole.arcs), whole.sounds, whole.starts) == (set(built.arcs), built.sounds, built.starts)
    assert not cli("timemap", "check", tmp_path / "en.yaml").stderr
    cli("timemap", "build", "--lexicon", lexicon, "--out", learned := tmp_path / "learned.yaml")
    assert parses("--phones", "s ae s ae m", "--automaton", learned) == ["s ae . s ae m\tpossible actual"]
    cli("timemap", "parse", "--phones", "m ae", "--automaton", learned, "--lexicon", lexicon, fails=True)
    cli("timemap", "draw", "--out", tmp_path / "a.svg")
    assert "<!-- nucleus -->" in (tmp_path / "a.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2 4 t", "2 4 tt", ":9: 'tt' is not among the `sounds`"),
        ("2 4 t", "2 4", ":9: expected two nodes"),
        ("2 4 t", "2 9 t", ":9: no path from node '9'"),
        ("nasal o voiced", "nasel o voiced", "did you mean 'nasal'"),
        ("threshold: 7", "threshold: 13", "at most the ranks' sum, 12"),
        ("version: 1", "version: 2", "upgrade"),
    ],
)
def test_mistakes_in_an_automaton(write, old, new, message):
    with pytest.raises(FeatlexError, match=message):
        read_automaton(write("a.yaml", SMALL.replace(old, new)))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 s nasal\nnasal", ":2: expected milliseconds"),
        ("1 s nasl", ":1: unknown feature 'nasl' .did you mean"),
        ("1 s nasal\n2 s nasal", ":2: 'nasal' has already started on line 1"),
        ("1 e nasal", ":1: 'nasal' ends without"),
        ("1 s nasal", ":1: 'nasal' never ends"),
        ("# nothing", "has no events"),
    ],
)
def test_mistakes_in_events(write, text, message):
    with pytest.raises(FeatlexError, match=message):
        read_events(write("events", text), ["nasal"])


def test_audio_is_parsed_with_ranks_from_other_audio(cli, parses, trained_system, tone_corpus, tone_data, tmp_path):
    model, ranked = ["--model", trained_system("bundle")], tmp_path / "ranked.yaml"
    cli("timemap", "rank", tone_data / "train", "--most", 40, *model, "--out", ranked)
    ranks = read_automaton(ranked).sounds["m"].ranks
    assert min(ranks.values()) > 5
    cli(
        "timemap",
        "test",
        tone_data / "dev",
        *model,
        "--automaton",
        ranked,
        "--lexicon",
        tone_data / "lexicon.txt",
        "--out",
        tmp_path,
    )
    rows = json.loads((tmp_path / "accuracy.json").read_text(encoding="utf-8"))["rows"]
    assert rows[1]["measure"] == "phones" and rows[1]["accuracy"] > 75
    recording = tone_corpus / "dev-clean" / "3" / "7" / "3-7-0000.flac"
    said = (tone_data / "dev" / "phones").read_text(encoding="utf-8").splitlines()[0].split()[1:]
    cli(
        "align",
        recording,
        "--text",
        (tone_data / "dev" / "text").read_text(encoding="utf-8").splitlines()[0][9:],
        *model,
        "--out",
        tmp_path,
    )
    for source in (recording, tmp_path / "3-7-0000.TextGrid"):
        assert parses(source, *model)[0].split("\t")[0].replace(" .", "").split() == said
