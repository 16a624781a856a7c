import io
import json
import re
import shutil
from base64 import b64decode

import numpy as np
import pytest
import soundfile

from featlex.formats.delimited import delimited
from featlex.formats.textgrid import Interval, textgrid_text
from tests.views.browser import chromium

ODD = '</script><img src=x onerror="document.title=1"><!--$data'
RATE = 16000


@pytest.fixture
def folder(write, tmp_path):
    """Eight recordings of `ta`, as SPHERE. The vowel is a tone of 1 kHz, which runs over the 20th second."""
    time = np.arange(21 * RATE) / RATE
    sound = 0.5 * np.sin(2000 * np.pi * time) * ((time > 19.9) & (time < 20.1))
    soundfile.write(tmp_path / "a.sph", sound, RATE, "PCM_16", format="NIST")
    summaries = [["recording", "status", "worst_at", "cause", "check", "audio", "textgrid"]]
    tokens = [
        ["recording", "word", "phone", "position", "start", "end", "vot_ms", "release", "f1_hz", "f2_hz", "doubt"]
    ]
    tiers = {"words": [Interval(19.8, 20.1, ODD)], "phones": [Interval(19.8, 19.9, "t"), Interval(19.9, 20.1, "@")]}
    for number in range(8):
        name = f"r{number}"
        write(f"out/{name}.TextGrid", textgrid_text(tiers, 19 if number else 0, 21))
        check = "so, at 19.8 s and 2 more" * (number == 3)
        summaries.append([name, "ok", "", "", check, "../a.sph", f"{name}.TextGrid"])
        vot = -90 if number == 5 else 60 + number
        tokens.append([name, ODD, "t", "onset", 19.8, 19.9, vot, 19.84, "", "", "noise" * (number == 6)])
        tokens.append([name, ODD, "@", "nucleus", 19.9, 20.1, "", "", 500 + number, 1500, ""])
    write("out/alignments.tsv", delimited([*summaries, [ODD, "failed", "", "is empty", "", "", ""]], "\t"))
    write("out/measurements.tsv", delimited(tokens, "\t"))
    mismatches = [["recording", "kind", "start", "end", "text"], ["r0", "not found", 19.5, 19.8, ODD]]
    write("out/mismatches.tsv", delimited(mismatches, "\t"))
    return tmp_path / "out"


def data_of(folder):
    return json.loads(re.search('json">(.*?)</script>', (folder / "report.html").read_text(encoding="utf-8"))[1])


def piece_of(folder, name):
    text = (folder / "report_files" / f"{name}.js").read_text(encoding="utf-8")
    return soundfile.read(io.BytesIO(b64decode(text.split('"')[1])))[0]


def findings_of(folder):
    recordings = data_of(folder)["recordings"]
    return {own["name"]: [each["text"] for each in own["findings"]] for own in recordings if own["findings"]}


def test_the_page_says_what_to_check_and_text_stays_text(cli, folder):
    cli("report", folder)
    assert findings_of(folder) == {
        "r0": [f"not found: {ODD}"],
        "r3": ["“so,” may be another word"],
        "r5": [f"t in “{ODD}”: VOT -90 ms, usually 62"],
        "r6": [f"in doubt (noise): t in “{ODD}”"],
        ODD: ["failed: is empty"],
    }
    assert data_of(folder)["columns"]["phone"][:2] == ["t", "@"] and data_of(folder)["places"] == {"t": "coronal"}
    for file in (folder / "report.html", folder / "report_files/0.js"):
        assert not re.search("<img|<!--|https?:", file.read_text(encoding="utf-8"))


def test_the_pieces_hold_just_the_sound_under_the_textgrid(cli, folder, tmp_path):
    cli("report", folder)
    whole = soundfile.read(tmp_path / "a.sph")[0]
    assert np.allclose(np.concatenate([piece_of(folder, "0-0"), piece_of(folder, "0-1")]), whole, atol=1e-4)
    assert np.allclose(piece_of(folder, "1-0"), whole[19 * RATE :], atol=1e-4)


def test_the_sound_is_of_the_channel_that_was_aligned(cli, folder, write, tmp_path):
    soundfile.write(tmp_path / "b.wav", np.tile([0.5, -0.25], (21 * RATE, 1)), RATE)
    rows = [
        ["recording", "status", "audio", "textgrid", "channels"],
        ["r1", "ok", "../b.wav", "r1.TextGrid", '{"": 2}'],
    ]
    write("out/alignments.tsv", delimited(rows, "\t"))
    cli("report", folder)
    assert np.allclose(piece_of(folder, "0-0"), -0.25, atol=1e-4)


def test_changed_and_lost_files_are_named(cli, folder, write, tmp_path):
    write("out/r1.TextGrid", (folder / "r1.TextGrid").read_text(encoding="utf-8").replace("19.9", "19.91"))
    (folder / "r2.TextGrid").unlink()
    (tmp_path / "a.sph").unlink()
    assert "lacks the sound of 8 of the recordings" in cli("report", folder).stderr
    assert "measure it again" in findings_of(folder)["r1"][0] and "r2.TextGrid" in findings_of(folder)["r2"][0]


def test_without_measurements_the_tokens_are_the_textgrids(cli, folder):
    (folder / "measurements.tsv").unlink()
    cli("report", folder)
    assert data_of(folder)["columns"]["duration_ms"] == [100, 200] * 8


def test_a_damaged_table_is_refused_by_its_line(cli, folder, write):
    write("out/measurements.tsv", (folder / "measurements.tsv").read_text(encoding="utf-8").replace("501", "high"))
    assert "measurements.tsv:5: f1_hz is 'high'" in cli("report", folder, fails=True).stderr


@pytest.mark.release
@pytest.mark.skipif(not (shutil.which("chromium") and shutil.which("chromedriver")), reason="Chromium is not on PATH")
def test_the_page_works_from_a_file_in_a_browser(cli, folder, tmp_path):
    page = tmp_path / "a #1%.html"
    cli("report", folder, "--out", page)
    with chromium(tmp_path / "profile") as browser:
        browser.call("/url", url=page.as_uri())
        ranked = browser.until("[...document.querySelectorAll('td:first-child')].map(each => each.textContent)")
        assert ranked[:5] == [ODD, "r0", "r3", "r5", "r6"]
        assert all(name.startswith("0") for name in browser.until("view.tiers.length && [...parts.keys()]"))

        for tab, text in (("vowels", "8 vowels"), ("vot", "median")):
            browser.click(f"#tab-{tab}")
            assert text in browser.until("byId('plot') && byId('content').textContent")

        assert browser.until("quantile([10, 20, 40, 80], 0.5)") == 30

        browser.click("#tab-sheet")
        browser.type("[name=phone]", "@ k*")
        assert browser.until("document.querySelectorAll('figure').length") == 8
        browser.until("""AudioBufferSourceNode.prototype.start = new Proxy(AudioBufferSourceNode.prototype.start, {
            apply: (start, source, times) => { window.played = source.buffer; start.apply(source, times) }})""")
        browser.click("figure")
        played = browser.until("window.played && [played.duration, peakOf(played.getChannelData(0))]")
        assert played == pytest.approx([0.2, 0.5], abs=1e-3)
        assert ODD in browser.until("!playing && byId('details').textContent")

        # Below the missing words, the tone is drawn at 1 kHz, on both sides of the join between two pieces.
        darkest = """(time => {
            const top = WAVE, height = view.tiersTop - AXIS - WAVE;
            const pixels = picture.getContext('2d').getImageData(xOf(time), top, 1, height).data;
            const rows = [...Array(height).keys()].filter(row => row > 30 && pixels[4 * row + 3] > 240);
            return rows.length && 5000 * (1 - rows[rows.length >> 1] / height);
        })(%s)"""
        assert [browser.until(darkest % time) for time in (19.95, 20.05)] == pytest.approx([1000, 1000], abs=60)
        assert browser.until("document.title + document.images.length") == "featlex: out0"
        assert [each for each in browser.call("/se/log", type="browser") if each["level"] == "SEVERE"] == []
