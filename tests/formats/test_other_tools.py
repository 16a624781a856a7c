"""Other tools' files are read rightly by every command, or refused as what they are."""
# ruff: noqa: RUF001

import json
import struct

import numpy as np
import pytest
import soundfile

import featlex
from featlex import FeatlexError, read_lexicon
from featlex.corpus.sources import read_sources
from featlex.formats.htk.kinds import Kind
from featlex.formats.htk.parameters import packed, read_listing, unpacked
from featlex.formats.transcripts import read_any
from featlex.languages import load_language
from featlex.lm.ngrams import language_model
from featlex.lm.wordlists import read_word_list

SAID = {"u1": "green tea, please", "u2": "it's cold"}


def lines(pattern):
    return "".join(pattern.format(key, text) + "\n" for key, text in SAID.items())


def json_lines(fields):
    return "".join(json.dumps(fields(key, text)) + "\n" for key, text in SAID.items())


LISTINGS = {
    "speechbrain.csv": "ID,duration,wav,spk_id,wrd,phn\n" + lines('{0},1.0,$data_root/{0}.wav,s,"{1}",x'),
    "speechbrain.json": json.dumps({key: {"wav": f"{key}.wav", "words": text} for key, text in SAID.items()}, indent=1),
    "nemo.json": json_lines(lambda key, text: {"audio_filepath": f"wavs/{key}.wav", "duration": 1, "text": text}),
    "metadata.csv": lines("{0}|as it was written|{1}"),
    "spontaneous.tsv": "client_id\taudio_file\tprompt\ttranscription\n" + lines("c\t{0}.wav\tWhy?\t{1}"),
}
TRANSCRIPTS = LISTINGS | {
    "plain.json": json.dumps(SAID),
    "supervisions.jsonl": json_lines(lambda key, text: {"id": key, "recording_id": "r", "text": text}),
    "cuts.jsonl": json_lines(lambda key, text: {"id": "c", "supervisions": [{"id": key, "text": text}]}),
    "recogs.txt": "".join(f"{key}:\tref={text.split()}\n{key}:\thyp=[]\n" for key, text in SAID.items()),
    "prompts": lines("*/{0} {1}"),
    "text": lines("{0} {1}"),
    "ref.trn": "{green/grey} (tea,) @ please (u1)\nit's cold (u2)\n",
    "times.mlf": '#!MLF!#\n"*/u1.rec"\n0.0 1e6 green\n1e6 2.5e6 tea,\nplease\n.\n"*/u2.rec"\nit\'s\ncold\n.\n',
}


@pytest.mark.parametrize("name", TRANSCRIPTS)
def test_score_lm_labels_and_word_lists_read_the_same_words(write, name):
    path = write(name, TRANSCRIPTS[name])
    words = sorted(" ".join(SAID.values()).split())
    found = featlex.score(path, SAID)
    assert (found.n, found.errors) == (5, 0)
    assert {key: " ".join(row.tokens) for key, row in read_any(path).items()} == SAID
    assert sorted(language_model(path).words) == sorted(read_word_list(path)) == words


@pytest.fixture
def audio(tmp_path):
    (tmp_path / "wavs").mkdir()
    for key in SAID:
        soundfile.write(tmp_path / f"wavs/{key}.wav", np.zeros(16000), 16000)


@pytest.mark.usefixtures("audio")
@pytest.mark.parametrize("name", LISTINGS)
def test_a_listing_is_a_corpus(write, name):
    sources = read_sources(write(name, LISTINGS[name]))
    assert {key: each.text for key, each in sources.documents.items()} == SAID


@pytest.mark.usefixtures("audio")
@pytest.mark.parametrize(
    ("name", "text", "spans"),
    [
        ("a.csv", "path,start,end,text\nu1.wav,0,0.25,a\nu1.wav,0.25,0:00.5,b", [(0, 0.25), (0.25, 0.5)]),
        ("a.csv", "path,start_ms,end_ms,text\nu1.wav,250,500,a", [(0.25, 0.5)]),
        ("a.csv", "ID,duration,wav,start,stop,wrd\nx,0.25,u1.wav,4000,8000,a", [(0.25, 0.5)]),
        ("a.json", '{"audio_filepath": "u1.wav", "offset": 0.25, "duration": 0.25, "text": "a"}', [(0.25, 0.5)]),
        ("cut already.csv", "path,start,end,text\nu1.wav,60,61,a", [None]),
    ],
)
def test_a_listings_times_cut_its_recordings(write, name, text, spans):
    path = write(name, text)
    sources = read_sources(path)
    assert [each.span and each.span[:2] for each in sources.recordings] == spans
    assert featlex.score(path, {key: each.text for key, each in sources.documents.items()}).errors == 0


@pytest.mark.parametrize(
    "text",
    [
        "u:\tref=['A', \"B'S\", 'C']\nu:\thyp=['A', 'X']\nu:\ttimestamp_hyp=[0.1, 0.2]\n",
        "u ref A B C\nu hyp A X ***\nu op C S D\nu #csid 1 1 0 1\n",
        '{"audio_filepath": "u.wav", "text": "A B C", "pred_text": "A X"}',
    ],
)
def test_a_file_of_results_serves_as_both_sides(write, text):
    found = featlex.score(path := write("results", text), path)
    assert (found.hits, found.substitutions, found.deletions) == (1, 1, 1)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.srt", "1\n00:00:00,000 --> 00:00:01,000\ngreen tea\n\n2\n00:00:01,000 --> 00:00:02,000\nplease\n"),
        ("a.json", '{"text": "", "segments": [{"start": 0, "end": 1, "text": " green tea please"}]}'),
        ("a.tsv", "start\tend\ttext\n0\t900\tgreen\n900\t1900\ttea please\n"),
        ("a.rec", "0 100000 green -3.5\n100000 200000 tea -1\n200000 300000 please -2\n"),
        ("a.txt", "0 46797 green tea please\n"),
        ("a.lab", "green tea please\n"),
        ("a.txt", "0.0\t1.0\tgreen tea\n1.0\t2.0\tplease\n"),
    ],
)
def test_one_recordings_transcript_is_scored_whole(write, name, text):
    path = write(name, text)
    for other in ("green\ntea now\n", "a green tea now\n" if name == "a.srt" else "green tea now"):
        counts = featlex.score(path, write("hyp", other))
        assert (counts.n, counts.errors) == (3, 1)
    assert read_word_list(path) == ["green", "tea", "please"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("ID,length,said\nu1,3.4,green tea\n", ":1: has the columns 'ID', 'length', 'said'"),
        ("u1\tkim\tgreen tea\nu2\tlee\tcold\n", ":1: has the columns"),
        ('{"id": "u1", "said": "green tea"}\n{"id": "u2", "said": "cold"}', "has the columns 'id', 'said'"),
        ("%WER = 4.20\nErrors: 1 insertions\n", "a report of errors"),
        ("u1 /corpus/u1.wav\n", "Kaldi's wav.scp"),
        ("<?xml version='1.0'?>\n<Trans/>", "XML"),
        ("u:\tref=['A']\nu:\thyp=['A'\n", ":2: expected a list"),
    ],
)
def test_what_is_not_transcripts_is_named(write, text, message):
    with pytest.raises(FeatlexError, match=message):
        read_any(write("file", text))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("\\lx pata\n\\ph pata\n\\ge foot\n", "Toolbox"),
        ("u1 green tea\nu2 cold water\n", "transcripts"),
        ("green tea (u_1)\ncold water (u_2)\n", "NIST's trn"),
        (LISTINGS["speechbrain.csv"], "a table of utterances"),
        ("ID,wav,said\na,a.wav,pata\n", "a table of utterances"),
        ('{"pata": "p a t a"}', "JSON"),
        ('<lexicon version="1.0">\n', "XML"),
        ("WEBVTT\n\n00:00.000 --> 00:01.000\ntea\n", "subtitles"),
    ],
)
def test_what_is_not_a_dictionary_is_named(write, text, message):
    with pytest.raises(FeatlexError, match=f"seems to be .*{message}"):
        read_lexicon(write("file", text), "ipa")


@pytest.mark.parametrize(
    ("language", "text", "entries"),
    [
        ("en", "tea\t0\t0.75\tT IY1\ntea\t1\t0.25\tT EY1\n", "tea 0.75 t iy1; tea 0.25 t ey1"),
        ("en", "<eps> <eps> SIL\nA A AH0_S\nAT AT AE1_B T_E\n", "A ah0; AT ae1 t"),
        ("en", "tea\t0.99\t0.05\t1.0\t1.0\tt iy\n", "tea 0.99 t iy"),
        ("en", "queen\tcʷ iː n\nfew\tfʲ ʉː\nfeet\tfʲ iː t\n", "queen k w iy n; few f y uw; feet f iy t"),
        ("en", "onion\tɐ ɲ ə n\ninky\tɪ ɲ c i\ncool\tkʷ uː l\n", "onion ah n y ah0 n; inky ih ng k iy; cool k uw l"),
        ("es", "año\ta ɲ o\ncalló\tk a ʎ o\n", "año a ny o; calló k a y o"),
        ("en", "t t\ndx dx\ncl cl\nvcl vcl\nepi epi\n", "t t; dx dx; cl cl; vcl vcl; epi epi"),
        ("ipa", "foot\t(en)fʊt(fr)\nchat\tʃa\n", "foot f ʊ t; chat ʃ a"),
        ("ipa", "Field notes\n\npata pata\nsha ʃa\n", "pata p a t a; sha ʃ a"),
        ("ipa", "ˈpa\tpa\nˈʃa\tsha\n", "pa p ˈa; sha ʃ ˈa"),
        ("ipa", "Maria maria\n\npata pata\n", "Maria m a r i a; pata p a t a"),
    ],
)
def test_dictionaries(write, language, text, entries):
    assert "; ".join(read_lexicon(write("lexicon", text), language).lines()) == entries


@pytest.mark.parametrize("language", ["en", "es"])
def test_a_phone_is_not_written_in_ipa_as_one_of_its_allophones(language):
    labels = load_language(language).alphabets.to_ipa()
    assert [labels[phone] for phone in "nmltdkgs"] == list("nmltdkɡs")


@pytest.mark.parametrize(
    ("said", "heard", "name", "errors"),
    [
        ("café ёж", "cafe еж", "accents", 0),
        ("दिन がき ดี мой", "दन かき ดู мои", "accents", 4),
        ("İzmir Irmak", "izmir ırmak", "case", 0),
        ("I LIKE IT", "i like it", "case", 0),
        ("<S> a </S>", "a", (), 0),
    ],
)
def test_normalising_keeps_letters(said, heard, name, errors):
    assert featlex.score(said, heard, normalise=name).errors == errors


def test_words_in_a_script_with_vowel_signs_are_not_ids(write):
    assert featlex.score(write("ref", "दिन रात\nपानी लो\n"), write("hyp", "दीन रात\nपानी लो\n")).error_rate == 25


def test_kaldis_numbers_for_words_are_refused(write):
    with pytest.raises(FeatlexError, match=r"hyp: has only numbers.*int2sym"):
        featlex.score(write("ref", "u1 green tea please\n"), write("hyp", "u1 7 12 9\n"))


def test_a_ctm_goes_with_its_channel(write):
    both = write("both.stm", "r A kim 0 2 yes\nr B lee 0 2 no\n")
    second = write("hyp.ctm", "r 2 0.1 0.2 no\n")
    found = featlex.score(both, second)
    assert (found.hits, found.deletions) == (1, 1)
    with pytest.raises(FeatlexError, match="no channel 2 of r"):
        featlex.score(write("one.stm", "r A kim 0 2 no\n"), second)


def test_a_ctm_may_have_alternatives_and_optional_words(write):
    tokens = ["-0.1 0.2 (uh)", "* * <ALT_BEGIN>", "1 1 do", "2 1 not", "* * <ALT>", "1 2 don't", "* * <ALT_END>"]
    ref = write("ref.ctm", "".join(f"r A {each}\n" for each in tokens))
    for heard in ("r A 1 1 do\nr A 2 1 not\n", "r A 1 2 don't\nr A 3 1 (um)\n"):
        found = featlex.score(ref, write("hyp.ctm", heard), counts="sclite")
        assert (found.hits, found.errors) == (3, 0)


def test_htks_frames_must_be_10_ms_apart():
    data = packed(np.zeros((2, 3), np.float32), Kind.parse("USER"))
    with pytest.raises(FeatlexError, match="a frame every 5 ms"):
        unpacked(data[:4] + struct.pack(">i", 50_000) + data[8:])


def test_an_htk_script_is_divided_at_any_white_space(write):
    script = write("scp", 'a.mfc b.mfc\t"c d.mfc"\ne.wav e.mfc\n')
    assert [name for _, name, _ in read_listing(script)] == ["a", "b", "c_d", "e"]
