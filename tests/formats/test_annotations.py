"""One conversation in every format, however the file is saved."""

import json

import pytest

from featlex import FeatlexError
from featlex.formats.annotations import parse_plain, read_document
from featlex.formats.annotations.elan import elan_text
from featlex.formats.annotations.subtitles import srt_lines, vtt_lines
from featlex.formats.annotations.turns import Turn
from featlex.formats.textgrid import Interval, read_textgrid, textgrid_text

TURNS = [("Ann", 0.5, 2.0, "Café & tea"), ("Bob", 1.5, 3.25, "yes please")]
TIERS = {name: [Interval(*turn)] for name, *turn in TURNS}
SHORT = """File type = "ooTextFile"
Object class = "TextGrid"

-1 4 <exists> 4
"IntervalTier" "Ann" -1 4 2
-1 5e-1 ""
5E-01 2 "Café & tea" ! 3 "a comment"
"TextTier" "beats" -1 4 1
1.5 "x"
"IntervalTier" "notes" -1 4 1
-1 4 "a note"
"IntervalTier" "Bob" -1 4 1
1.5 3.25 "yes
please"
"""
NUMBERED = """<?xml version="1.0" encoding="UTF-8"?>
<ANNOTATION_DOCUMENT><HEADER><MEDIA_DESCRIPTOR TIME_ORIGIN="500"/></HEADER><TIME_ORDER>
<TIME_SLOT TIME_SLOT_ID="a" TIME_VALUE="0"/><TIME_SLOT TIME_SLOT_ID="b" TIME_VALUE="1000"/>
<TIME_SLOT TIME_SLOT_ID="c" TIME_VALUE="1500"/><TIME_SLOT TIME_SLOT_ID="d" TIME_VALUE="2750"/></TIME_ORDER>
<TIER TIER_ID="ref@A"><ANNOTATION><ALIGNABLE_ANNOTATION ANNOTATION_ID="1" TIME_SLOT_REF1="a" TIME_SLOT_REF2="c">
<ANNOTATION_VALUE>001</ANNOTATION_VALUE></ALIGNABLE_ANNOTATION></ANNOTATION></TIER>
<TIER TIER_ID="tx@A" PARENT_REF="ref@A" PARTICIPANT="Ann"><ANNOTATION><REF_ANNOTATION ANNOTATION_ID="2" ANNOTATION_REF="1">
<ANNOTATION_VALUE>Café &amp; tea</ANNOTATION_VALUE></REF_ANNOTATION></ANNOTATION></TIER>
<TIER TIER_ID="Bob"><ANNOTATION><ALIGNABLE_ANNOTATION ANNOTATION_ID="3" TIME_SLOT_REF1="b" TIME_SLOT_REF2="d">
<ANNOTATION_VALUE>yes please</ANNOTATION_VALUE></ALIGNABLE_ANNOTATION></ANNOTATION></TIER></ANNOTATION_DOCUMENT>
"""  # noqa: E501
FILES = {
    "long.TextGrid": textgrid_text(TIERS, 0, 4),
    "short.textgrid": SHORT,
    "own.eaf": elan_text(TIERS, None),
    "numbered.eaf": NUMBERED,
    "own.vtt": "\n".join(vtt_lines(Turn(text, name, start, end) for name, start, end, text in TURNS)),
    "zoom.vtt": "WEBVTT\n\nNOTE x\n\nintro\n00:00.500 --> 00:02.000 line:1\n<v.loud Ann><i>Café</i> &amp;\ntea\n\n"
    "2\n00:01.500 --> 00:03.250\n<v Bob>yes please</v>\n",
    "a.cha": "@UTF8\n*Ann:\tCafé [!] &\n\ttea (.) \x15500_2000\x15\n"
    "%com:\tx\n*Bob:\t+< <yes> [/] 0is please@s \x151500_3250\x15\n",
    "fave.txt": "1\tAnn\t0.5\t2\tCafé & tea\n2\tBob\t1.5\t3.25\tyes please\n",
    "elan.txt": "Ann\t\t00:00:00.500\t00:00:02.000\t00:00:01.500\tCafé & tea\n"
    "Bob\t\t00:00:01.500\t00:00:03.250\t00:00:01.750\tyes please\n",
    "sheet.csv": "Text;Speaker;Begin Time;End Time\nCafé & tea;Ann;0,5;2\nyes please;Bob;1,5;3,25\n",
    "whisperx.json": json.dumps(
        {"segments": [dict(zip(["speaker", "start", "end", "text"], each, strict=True)) for each in TURNS]}
    ),
}


def turns(document):
    assert all(document.text[each.offset :].startswith(each.text) for each in document.turns)
    return [(each.speaker, each.start, each.end, each.text) for each in document.turns]


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("encoding", "end"), [("utf-8", "\n"), ("utf-8-sig", "\r"), ("utf-16", "\r\n"), ("cp1252", "\r\n")]
)
@pytest.mark.parametrize("name", FILES)
def test_every_format_gives_the_same_turns(write, name, encoding, end):
    assert turns(read_document(write(name, FILES[name].replace("\n", end).encode(encoding)))) == TURNS


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.srt", "1\n00:00:00,500 --> 00:00:02,000\n{\\an8}<b>tea</b>\n"),
        ("a.json", '{"chunks": [{"timestamp": [0.5, 2], "text": " tea"}]}'),
        ("a.json", '{"transcription": [{"offsets": {"from": 500, "to": 2000}, "text": " tea"}]}'),
        ("a.tsv", "start\tend\ttext\n500\t2000\ttea\n"),
        ("a.TextGrid", textgrid_text({"words": [Interval(0.5, 2, "tea")], "phones": [Interval(0.5, 1, "t")]}, 0, 2)),
    ],
)
def test_a_machines_times_are_taken_to_be_rough(write, name, text):
    document = read_document(write(name, text))
    assert turns(document) == [("", 0.5, 2.0, "tea")] and document.loose


def test_repeated_tier_names_are_two_speakers_and_tiers_can_be_chosen(write):
    path = write("a.TextGrid", SHORT.replace("Bob", "Ann"))
    assert list(read_textgrid(path)) == ["Ann", "notes", "Ann (2)"]
    assert read_document(path, ["notes"]).text == "a note"


def test_chats_notation(write):
    said = "*CHI:\t&-um (be)cause &+fr xxx &=laughs ice+cream [: gelato] www .\n"
    assert read_document(write("a.cha", said)).text == "um cause fr- [xxx] [laughs] ice cream ."


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Speaker 1: one two", [("Speaker 1", "one two")]),
        ("[00:01:02] Ann: one\nand two\nBob Lee: three", [("Ann", "one and two"), ("Bob Lee", "three")]),
        ("INT: one", [("INT", "one")]),
        ("Speaker A  0:03\none", [("Speaker A", "one")]),
        ("Ann Lee  0:03\none", [("Ann Lee", "one")]),
        ("She said: go\nNote: at 10:30", [("", "She said: go Note: at 10:30")]),
        ("[Music] one", [("", "[Music] one")]),
    ],
)
def test_labels_and_time_stamps_are_no_speech(text, expected):
    assert [(each.speaker, " ".join(each.text.split())) for each in parse_plain(text).turns] == expected


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.TextGrid", SHORT.replace("1.5 3.25", "1.5"), ":13: is a damaged TextGrid: expected a number"),
        ("a.srt", "1\n00:00:01,000 --> soon\nhi\n", ":2: expected times"),
        ("a.srt", "1\n00:00:03,000 --> 00:00:02,000\nhi\n", ":2: 'hi' should end after it starts"),
        ("a.eaf", NUMBERED[:200], ":3: is damaged XML"),
        ("a.json", '{"segments": [{"start": 1}]}', "segment 1 should have"),
        ("a.txt", "A\tAnn\t0\t1\thi\nA\tAnn\t1\t2\thi\nA\tAnn\t2\tlate\thi\n", ":3: expected a speaker"),
    ],
)
def test_damage_is_named(write, name, text, message):
    with pytest.raises(FeatlexError, match=message):
        read_document(write(name, text))


def test_users_text_stays_text_in_subtitles():
    cue = [Turn("<b>a</b> --> b", "", 0, 3661.5)]
    assert list(srt_lines(cue)) == ["1\n00:00:00,000 --> 01:01:01,500\n(b)a(/b) --) b\n"]
    assert "&lt;b&gt;a" in list(vtt_lines(cue))[1]
