from fnmatch import fnmatchcase
from itertools import product

import numpy as np
import pytest

from featlex import load_language
from featlex.formats.htk.questions import context_name, patterns, phone_names, question_lines
from featlex.hmm.predictions import predicted_questions
from featlex.hmm.question_sets import question_set
from featlex.hmm.questions import PAUSE
from featlex.phonology.networks import build_network
from featlex.phonology.operators import Direction
from featlex.phonology.pronunciations import parse_pronunciation
from featlex.phonology.windows import Windows
from featlex.systems import SYSTEMS

SYMBOLS = (PAUSE, "aa", "ao", "ax", "g", "ih", "k", "l", "n", "ng", "r", "s", "t", "uw")
NAMES = phone_names(SYMBOLS)


def predicting(language, change, phone, complexity=1):
    """The patterns of the question about that change of that phone, whatever is on its other side."""
    return [
        set(patterns(question.masks, NAMES))
        for question in predicted_questions(language, SYMBOLS, complexity)
        if question.masks.all(axis=(1, 2)).any()
        and any(
            each.startswith(change + " of ") and phone in each.split(" of ")[1].split() for each in question.predictions
        )
    ]


@pytest.mark.parametrize("stop", ["t", "g"])
def test_nasal_release_is_asked_as_in_the_paper(english, stop):
    (found,) = predicting(english, "ahead velum N+ in last", stop)
    assert {"*+ax2n", "*+ax2ng", "*+ih2ng"} <= found and "*+aa2n" not in found


def test_rounding_reaches_two_phones_back(english):
    (found,) = predicting(english, "ahead lips rounded in middle", "s")
    assert {"*+t2r", "*+uw2*"} <= found and "*+t2aa" not in found


def test_a_question_may_join_both_sides(english):
    flaps = [each for each in predicted_questions(english, SYMBOLS, 1) if "TapAlv" in each.name]
    assert any("*2aa-*+ax2*" in (found := patterns(each.masks, NAMES)) and "*2s-*+ax2*" not in found for each in flaps)


def test_editing_a_rule_changes_the_questions(edited_english):
    language = load_language(edited_english("patterns.yaml", 'before: "[NAS]"', 'before: "[ng]"'))
    (found,) = predicting(language, "ahead velum N+ in last", "t")
    assert "*+ax2ng" in found and "*+ax2n" not in found


def test_with_no_overlap_nothing_is_predicted(english):
    assert predicted_questions(english, SYMBOLS, 0) == []


@pytest.mark.parametrize("direction", Direction)
def test_a_window_predicts_what_the_whole_model_does_to_a_word_of_those_phones(english, direction):
    windows, phones = Windows(english, direction, 1), english.table.phones
    step = 1 if direction is Direction.LEFT else -1
    for window in product(["t", "s", "l", "ih", "n"], ["r", "t", "ax", "uw"], ["ax", "ao", "n", "k"]):
        tokens = [each + ("0" if each in ("ih", "ax") else "1") * phones[each].syllabic for each in ("aa", *window)]
        word = english.word("x", parse_pronunciation(tokens[::step], english.table))
        outcomes = build_network([word], english, utterance=False).derivations[direction].outcomes[::step][1]
        centre, *neighbours = (phones[symbol] for symbol in window)
        expected, found = (
            {each.spreads for each in outcomes},
            list(windows.changes(phones["aa"], centre, neighbours))[1],
        )
        assert expected == found if phones[window[-1]].syllabic else expected <= found


def test_each_system_has_its_own_kinds_of_question(english):
    found = {
        name: question_set(SYSTEMS[name], english, SYMBOLS, 1, {})
        for name in ("tri", "quin-plain", "quin", "quin-topo")
    }
    kinds = {name: {(each.kind, each.reach) for each in questions} for name, questions in found.items()}
    assert kinds["tri"] == {("class", 1)} and kinds["quin-plain"] == {("class", 1), ("class", 2)}
    assert {("class", 1), ("predicted", 1), ("predicted", 2)} <= kinds["quin"] == kinds["quin-topo"]
    assert all(len({each.name for each in questions}) == len(questions) for questions in found.values())


def test_htks_patterns_match_exactly_the_contexts_of_each_question(english):
    contexts = np.random.default_rng(0).integers(len(SYMBOLS), size=(300, 5))
    contexts[contexts[:, 1] == 0, 0] = contexts[contexts[:, 3] == 0, 4] = 0
    names = [context_name([NAMES[phone] for phone in context]) for context in contexts]
    for question in [
        *question_set(SYSTEMS["quin-plain"], english, SYMBOLS, 1, {}),
        *predicted_questions(english, SYMBOLS, 1),
    ]:
        passing = question.masks[0][contexts[:, 1], contexts[:, 0]] & question.masks[1][contexts[:, 3], contexts[:, 4]]
        found = patterns(question.masks, NAMES)
        assert [any(fnmatchcase(name, each) for each in found) for name in names] == passing.tolist(), question.name


def test_a_long_question_is_cut_to_what_hhed_reads():
    many = [f"*+a{number}2b" for number in range(300)]
    lines = list(question_lines("q", many))
    lists = [line.split("{")[1][:-1].split(",") for line in lines]
    assert [line.split()[1] for line in lines] == ['"q.1"', '"q.2"', '"q.3"', '"q.4"']
    assert [each for part in lists for each in part] == many
    assert not list(question_lines("q", 2 * many))
    assert all(sum(len(each) + 3 for each in part) < 1000 for part in lists)
