import shutil
from html.parser import HTMLParser

import numpy as np
import pytest

from featlex.aligner.results import Aligned
from featlex.aligner.tiers import NAMES
from featlex.annotation import Annotation
from featlex.api.audio import as_recording
from featlex.formats.textgrid import Interval
from featlex.views.figures import value_bars
from featlex.views.signals import alignment_figure


@pytest.mark.parametrize(("suffix", "start"), [("svg", b"<?xml"), ("PNG", b"\x89PNG"), ("pdf", b"%PDF")])
def test_show_draws_any_spelling_as_text(cli, write, tmp_path, suffix, start):
    lexicon, picture = write("lexicon", "$\\x{$<b> s t r ao1 ng\n"), tmp_path / f"a.{suffix}"
    assert "Network" in cli("show", *["$\\x{$<b>"] * 2, "--lexicon", lexicon, "--plot", picture).stdout
    assert picture.read_bytes().startswith(start) and (suffix != "svg" or b"<b>" not in picture.read_bytes())


def test_show_names_the_kinds_of_picture(cli, tmp_path):
    assert ".png, .svg, .pdf" in cli("show", "a", "--plot", tmp_path / "a.gif", fails=True).stderr


def test_a_value_has_one_bar_while_it_lasts_and_borrowed_ones_share_their_lane():
    cells = [(0, 1, ">a&b"), (1, 2, ">a&b&<c"), (2, 3, "b"), (4, 5, "b")]
    assert sorted(bar[:5] for bar in value_bars(cells, 1, 2)) == [
        (0, 2, ">a", 1, 1),
        (0, 3, "b", 0, 1),
        (1, 2, "<c", 2, 1),
        (4, 5, "b", 0, 1),
    ]


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.text = [], []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        self.text.append(data)


def test_the_report_has_every_part_and_needs_no_other_file(cli, decode, trained_system, tone_data, tmp_path):
    odd = "<script>$x$"
    shutil.copytree(tone_data / "test", tmp_path / "data" / "test")
    for system, name in (("tri", odd), ("bundle", "bundle")):
        exp = shutil.copytree(trained_system(system), tmp_path / "exp" / name)
        decode(exp, exp / "decode_test_words", "--word-penalty", -50)
    cli("report", tmp_path)
    page = Page(tmp_path / "report.html")
    assert {"Results", "Training", "Words in test, by speaker", "Confusions", "Questions", "Alignments", odd} <= set(
        page.text
    )
    links = [each[name] for _, each in page.tags for name in ("src", "href") if name in each]
    assert all(link.startswith(("data:image/", "#")) for link in links) and "script" not in dict(page.tags)
    assert sum(link.startswith("data:image/png") for link in links) == 2


def test_an_empty_folder_has_no_report(cli, tmp_path):
    assert "nothing trained" in cli("report", tmp_path, fails=True).stderr


@pytest.mark.parametrize(("seconds", "tallest"), [(2, 1300), (30, 2400)])
def test_the_spectrogram_has_most_of_a_pictures_height(seconds, tallest):
    words = [Interval(0, seconds, "a")]
    annotation = Annotation.of({"": dict.fromkeys(NAMES, words)}, 0, seconds)
    recording = as_recording(np.random.default_rng(0).normal(0, 0.1, 16000 * seconds), 16000, "")
    figure = alignment_figure(Aligned(recording, annotation, False, 0, 1, 0))
    assert sum(axes.get_position().height for axes in figure.axes if axes.images) > 0.5
    assert 130 * figure.get_figheight() < tallest
