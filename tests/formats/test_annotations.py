"""One conversation in every format, however the file is saved."""

import json
import logging
import math

import pytest

from featlex import FeatlexError
from featlex.corpus.sources import read_sources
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
        ("a.csv", "start,end,speaker\n0,1,Ann\n", ":1: has times, but no column of text"),
        ("a.txt", "Ann\t\tsoon\t1\thi\nAnn\t\t1\t2\thi\nAnn\t\t2\t3\thi\n", ":1: expected a speaker"),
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


MEETINGS = {
    "teams": "3 May, 10:00AM\nLee, Ann started transcription\n\nLee, Ann   0:00\nOne.\nbob (Guest)   0:03\nTwo",
    "teams cues": "0:0:0.0 --> 0:0:3.40\nLee, Ann\nOne.\n0:0:3.40 --> 0:0:3.500\nBob van Dijk\nTwo\n",
    "word": "Audio file\na.wav\nTranscript\n00:00:00 Speaker 1\nOne.\n00:00:03 Speaker 2\nTwo\n",
    "rev": "Ann Lee (00:00):\nOne.\n\nBob (00:03):\nTwo\n",
    "rev in line": "Ann Lee (00:00): One.\nBob (00:03): Two\n",
    "otter": "Ann Lee  0:00\nOne.\n\nUnknown Speaker  0:03\nTwo\n\nTranscribed by https://otter.ai\n",
    "zoom": "[Ann Lee] 14:02:11\nOne.\n\n[bob's iPad] 14:02:14\nTwo\n",
    "zoom cues": "1\n00:00.000 --> 00:01.000\nAnn (she/her): One.\n\n2\n00:01.000 --> 00:02.000\nbob's iPad: Two",
    "f4": "I: One. #00:00:03-4#\n\nB: Two #00:00:05-8#\n",
    "columns": "Ann Lee:\t0:00\tOne.\nBob:\t0:03\tTwo\n",
    "elan": "Begin Time - msec\tEnd Time - msec\tAnn\tBob\tgloss\n0\t900\tOne.\t\t1\n900\t1800\t\tTwo\tsecond\n",
}


@pytest.mark.parametrize("program", MEETINGS)
def test_a_meetings_names_and_times_are_no_speech(write, program):
    document = read_document(write("a.txt", MEETINGS[program]))
    assert [turn.text.strip() for turn in document.turns] == ["One.", "Two"]
    assert len(document.speakers) == 2 and all(name and ":" not in name for name in document.speakers)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("0:00\nOne\n0:03\nTwo", "One Two"),
        ("12:10\nOne\n12:13\nTwo", "One Two"),
        ("0:00 One\n0:03 Two", "One Two"),
        ("00:00:01 Okay\nthen\n00:00:03 we go on", "Okay then we go on"),
        ("Okay [00:01]\nand so on [00:03]\nwe went [00:05]\nhome", "Okay and so on we went home"),
        ("0:00:00.300,0:00:03.400\nOne\n\n0:00:03.400,0:00:05.800\nTwo", "One Two"),
        ("00:00.000 --> 00:01.000 One\n00:01.000 --> 00:02.000 Two", "One Two"),
        ("0.00 1.50 One\n1.50 2.00 Two", "One Two"),
        ("7:30", "7:30"),
        ("7:30 is early\n9:15 is late", "7:30 is early 9:15 is late"),
        ("See you at 10:30\nor later", "See you at 10:30 or later"),
        ("She ran 2:03:59 once", "She ran 2:03:59 once"),
        ("start, end\nand start again", "start, end and start again"),
    ],
)
def test_a_stamp_is_told_from_a_time_that_is_spoken(write, text, said):
    document = read_document(write("a.txt", text))
    assert " ".join(word for turn in document.turns for word in turn.text.split()) == said
    assert document.speakers == [""]


def test_teams_pads_no_part_of_a_time(write):
    assert turns(read_document(write("a.vtt", "WEBVTT\n\n0:0:7.80 --> 0:1:2.5\ntea"))) == [("", 7.08, 62.005, "tea")]


def test_a_line_that_is_shown_for_each_word_is_said_once(write):
    shown = ["<u>no</u> tea", "no tea", "no <u>tea</u>", "<u>no</u> tea", "no <u>tea</u>", "yes", "yes"]
    cues = "".join(f"{n + 1}\n00:00:0{n},000 --> 00:00:0{n + 1},000\n{text}\n\n" for n, text in enumerate(shown))
    found = [turn[1:] for turn in turns(read_document(write("a.srt", cues)))]
    assert found == [(0, 3, "no tea"), (3, 5, "no tea"), (5, 6, "yes"), (6, 7, "yes")]


SENTENCE = [Interval(0, 3, "we like tea")]
PART = [Interval(1, 2, "like")]
LATER = [Interval(3, 4, "yes")]


@pytest.mark.parametrize(
    ("tiers", "read"),
    [
        ({"sentence": SENTENCE, "word": PART, "phone": PART, "vowel": PART}, ["sentence"]),
        ({"Ann": SENTENCE, "words": PART}, ["Ann"]),
        ({"ORT-MAU": SENTENCE, "KAN-MAU": PART, "MAU": PART}, ["ORT-MAU"]),
        ({"Ann": SENTENCE, "ft": SENTENCE, "translation": SENTENCE}, ["Ann"]),
        ({"JS": SENTENCE, "GE": PART, "mb": LATER}, ["JS", "GE", "mb"]),
        ({"transcript": SENTENCE, "interviewer": LATER}, ["transcript", "interviewer"]),
    ],
)
def test_speech_is_told_from_analysis_and_the_choice_is_said(write, tiers, read):
    rows = "".join(f"{name}\t\t{start}\t{end}\t{text}\n" for name, ((start, end, text),) in tiers.items())
    files = {"a.TextGrid": textgrid_text(tiers, 0, 4), "a.eaf": elan_text(tiers, None), "a.txt": rows}
    for name, text in files.items():
        document = read_document(write(name, text))
        assert document.speakers == read
        assert all(each in "".join(document.notes) for each in tiers if each not in read)


def test_a_flex_text_is_read_from_its_phrases(write):
    title = '<TIER TIER_ID="Bob">', '<TIER TIER_ID="interlinear-text-title-en">'
    flex = NUMBERED.replace("ref@A", "A_phrase-segnum-en").replace("tx@A", "A_phrase-txt-fr").replace(*title)
    assert turns(read_document(write("a.eaf", flex))) == TURNS[:1]


@pytest.mark.parametrize(("recording", "start"), [("a b.mp4", 0), ("a b.wav", 4), ("copy.flac", 4)])
def test_elans_offset_is_that_of_the_recording(write, recording, start):
    video = 'MEDIA_URL="file:///C:/a%20b.mp4" MIME_TYPE="video/mp4"/>'
    sound = '<MEDIA_DESCRIPTOR MEDIA_URL="a b.wav" MIME_TYPE="audio/x-wav" TIME_ORIGIN="4000"'
    path = write("a b.eaf", NUMBERED.replace('TIME_ORIGIN="500"', video + sound))
    assert read_document(path, recording=path.with_name(recording)).turns[0].start == start


@pytest.mark.parametrize(
    ("text", "times"),
    [
        ("Ann\t\t500\t2000\t1500\ttea", (0.5, 2)),
        ("Ann\t\t00:00:00.500\t0.5\t500\t00:00:02.000\t2.0\t2000\ttea", (0.5, 2)),
        ("Ann\t\t0.0\t0\t2.0\t2000\ttea", (0, 2)),
        ('start,end,speaker,text\n500,2000,0,"tea"', (0.5, 2)),
        ("Ann\t\t0.1\t0.4\t0.3\t\nAnn\t\t0.5\t2.0\t1.5\ttea", (0.5, 2)),
        ("Ann\t\t500\t502\ttea", (500, 502)),
        ("0.5\t0.5\ttea\n2.0\t2.0\tcake", (0.5, 2)),
        ("0.5\t0.5\ttea", (0.5, math.inf)),
    ],
)
def test_a_tables_units_and_points(write, text, times):
    assert turns(read_document(write("a.csv", text)))[0][1:] == (*times, "tea")


def test_chats_underlining_stutters_and_gestures(write):
    said = "*CHI:\tgr\x02\x01ea\x02\x02sy \u21abd-d\u21abdark &=head:yes &=points &=clears:throat ."
    assert read_document(write("a.cha", said)).text == "greasy dark [clears:throat] ."


@pytest.mark.parametrize("suffix", [".txt", ".lab"])
def test_another_format_is_not_taken_for_speech(write, suffix):
    markup = {"word processor": "{\\rtf1 tea}", "Transcriber": "<Trans><Turn>tea", "web page": "<!DOCTYPE html><p>tea"}
    lines = {"Toolbox": "\\ref 1\n\\tx tea", "ctm": "talk 1 0.50 0.20 tea", "master label": '#!MLF!#\n"*/a.lab"\ntea'}
    for kind, text in (markup | lines | {"not Whisper's JSON": '{"results": []}'}).items():
        with pytest.raises(FeatlexError, match=kind):
            read_document(write(f"a{suffix}", text))


def test_a_folder_says_what_it_read_and_what_it_could_not(write, tmp_path, caplog):
    caplog.set_level(logging.INFO, "featlex")
    for name in "a.wav", "b.wav", "b.docx", "c.wav", "c.odd", "d.m4a":
        write(name, "")
    write("a.TextGrid", SHORT)
    write("d.transcript.vtt", FILES["zoom.vtt"])
    sources = read_sources(tmp_path)
    assert list(sources.documents) == ["a", "d"]
    assert "a.TextGrid: tiers read: Ann, Bob; passed over: notes" in caplog.text
    assert "b.docx: seems to be a word processor's" in sources.failures["b"] and "c.odd" in sources.failures["c"]
