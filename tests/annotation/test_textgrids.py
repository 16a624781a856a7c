"""A TextGrid is read and written with nothing lost."""

from featlex.annotation import Annotation
from featlex.annotation.editing import inside, joined, warped
from featlex.annotation.layouts import Layout
from featlex.formats.textgrid import Interval, IntervalTier, Point, PointTier

SHORT = """File type = "ooTextFile"
Object class = "TextGrid"
-0.5 2 <exists> 4
"IntervalTier" "Ann - words" -0.5 2 4
-0.5 1e-05 ""
1e-05 0.25 ""
0.25 1 " the ""thé""
again"
1 2 " "
"TextTier" "bursts" -0.5 2 2
0.3 "t"
0.712345678901 ""
"IntervalTier" "Ann - words" 0 1 1
0 1 "tea"
"TextTier" "" 0 2 0
"""


def test_points_empty_intervals_and_labels_come_back_as_they_were(write):
    annotation = Annotation.read(write("a.TextGrid", SHORT))
    words = [(-0.5, 1e-05, ""), (1e-05, 0.25, ""), (0.25, 1, ' the "thé"\nagain'), (1, 2, " ")]
    assert (annotation.start, annotation.end) == (-0.5, 2)
    assert annotation.tiers == [
        IntervalTier("Ann - words", -0.5, 2, words),
        PointTier("bursts", -0.5, 2, [Point(0.3, "t"), Point(0.712345678901, "")]),
        IntervalTier("Ann - words", 0, 1, [Interval(0, 1, "tea")]),
        PointTier("", 0, 2, []),
    ]
    again = Annotation.read(write("b.TextGrid", annotation.textgrid()))
    assert again == annotation and list(map(type, again.tiers)) == list(map(type, annotation.tiers))
    assert annotation.labelled == {"Ann - words": [(0.25, 1, 'the "thé"\nagain')], "Ann - words (2)": [(0, 1, "tea")]}


def test_gaps_become_empty_intervals_and_a_kind_of_tier_gives_everybodys():
    talk = Annotation.of({"Ann": {"words": [Interval(2, 3, "b")]}, "": {"words": [Interval(0, 1, "a")]}}, 0, 4)
    assert talk.tiers[0].intervals == [(0, 2, ""), (2, 3, "b"), (3, 4, "")]
    assert list(talk.speakers) == ["Ann", "unnamed"] and talk.labelled["words"] == [(0, 1, "a"), (2, 3, "b")]


def test_a_layout_takes_stress_from_the_syllables(english):
    phones = [Interval(0, 1, "ah"), Interval(1, 2, "b"), Interval(2, 3, "ah"), Interval(3, 4, "spn")]
    tiers = {"syllables": [Interval(0, 1, "ah0"), Interval(1, 3, "b ah1")], "phones": phones}
    laid_out = Layout(english.table, english.alphabets, "mfa").applied(Annotation.of({"": tiers}, 0, 5))
    assert list(laid_out.labelled) == ["phones"]
    assert [each.label for each in laid_out.labelled["phones"]] == ["AH0", "B", "AH1", "spn"]


def test_intervals_are_stretched_joined_and_found():
    tier = [Interval(0, 1, "a"), Interval(1, 4, "b")]
    assert warped(tier, {0: 0, 2: 1, 4: 4}) == [(0, 0.5, "a"), (0.5, 4, "b")]
    assert joined([Interval(3, 5, "c"), Interval(2, 3, "hidden"), *tier]) == [*tier, (4, 5, "c")]
    assert inside(tier, Interval(0.9, 3, "")) == tier[1:]
