"""The docs' examples run and print what the pages show, and their links and names lead somewhere."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import featlex
from featlex.config import read_config

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", ROOT / "CHANGELOG.md", *sorted(DOCS.rglob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())

DECIMAL = r"\d+\.\d+"
LEEWAY = 0.035
"""Another version of the synthesiser or the resampler may move a boundary by a few frames."""


def read(page):
    return page.read_text(encoding="utf-8")


def fenced(page):
    """The kind and the text of each block."""
    return re.findall(r"^```(\w+)\n(.*?)^```", read(page), re.DOTALL | re.MULTILINE)


def blocks(page, kind):
    return [text for found, text in fenced(page) if found == kind]


def shows(shown, printed):
    """Whether a page's output is the real one. `...` is any text, and a decimal may differ by LEEWAY."""
    pieces = re.split(rf"(\.\.\.\s*|{DECIMAL})", " ".join(shown.split()))
    pattern = re.escape(pieces[0])
    for mark, literal in zip(pieces[1::2], pieces[2::2], strict=True):
        pattern += (".*?" if mark.startswith("...") else f"({DECIMAL})") + re.escape(literal)
    match = re.fullmatch(pattern, " ".join(printed.split()))
    decimals = [float(each) for each in re.findall(DECIMAL, shown)]
    return bool(match) and [float(each) for each in match.groups()] == pytest.approx(decimals, abs=LEEWAY)


def steps(page):
    """Each command of a tutorial, and the output shown for it.

    An `sh` block is a silent script, a `console` block has `$ command` lines with their output, and the output of a
    `python` block is the `text` block after it.
    """
    found = fenced(page)
    for place, (kind, text) in enumerate(found):
        if kind == "sh":
            yield text, ""
        elif kind == "console":
            for step in re.split(r"^\$ ", text, flags=re.MULTILINE)[1:]:
                yield step.split("\n", 1)
        elif kind == "python":
            next_kind, shown = found[place + 1]
            assert next_kind == "text"
            yield shlex.join([sys.executable, "-c", text]), shown


def anchors(page):
    headings = re.findall(r"^#+ (.*)", read(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize(
    ("printed", "same"),
    [
        ("a 0.11\nb\nc\td\n", True),
        ("a 0.10\nc d", True),
        ("a 0.20\nc d", False),
        ("a 0.10\nc e", False),
        ("a 0.10\nc d e", False),
    ],
)
def test_output_is_compared_closely(printed, same):
    assert shows("a 0.10\n...\nc  d\n", printed) == same


@pytest.mark.parametrize("name", ["align", "languages", "measure", "toolkits", "train"])
def test_a_tutorial_prints_what_it_shows(name, tmp_path):
    page = DOCS / "tutorials" / f"{name}.md"
    for program in ("bash", "espeak-ng"):
        if (program == "bash" or program in read(page)) and not shutil.which(program):
            pytest.skip(f"{program} is not on PATH")
    if "parselmouth" in read(page):
        pytest.importorskip("parselmouth")
    prelude = f'featlex() {{ {shlex.quote(sys.executable)} -m featlex "$@"; }}; exec 2>&1\n'
    settings = {"PYTHONPATH": str(ROOT), "FEATLEX_CACHE": str(tmp_path / "cache"), "LC_COLLATE": "C", "LC_ALL": ""}
    commands = list(steps(page))
    assert any(command.startswith("featlex ") for command, _ in commands)
    for command, shown in commands:
        bash = ["bash", "-e", "-o", "pipefail", "-c", prelude + command]
        result = subprocess.run(bash, cwd=tmp_path, env=os.environ | settings, capture_output=True, encoding="utf-8")
        report = f"$ {command}\n{result.stdout}"
        assert (result.returncode != 0) == shown.startswith("Error:"), report
        assert shows(shown, result.stdout), report


def test_the_readmes_example_runs(capsys):
    (code,) = blocks(ROOT / "README.md", "python")
    exec(code, {})
    assert "t <Rnd.r ClsAlv&<B.r 0 0 V-" in capsys.readouterr().out


def test_the_api_examples_hold(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    examples = blocks(DOCS / "reference" / "api.md", "python")
    assert examples
    for code in examples:
        assert "assert " in code
        exec(code, {})


def test_every_public_name_is_documented():
    named = set(re.findall(r"`(\w+)[`(]", read(DOCS / "reference" / "api.md")))
    assert set(featlex.__all__) - named == set()


@pytest.mark.parametrize("page", ["recognition.md", "nnet.md"])
def test_the_settings_shown_are_the_defaults(write, page):
    shown = write("shown.yaml", blocks(DOCS / "guides" / page, "yaml")[0])
    assert read_config(shown, "mono") == read_config(None, "mono")


def test_the_automaton_example_parses(cli, write):
    automaton = write("a.yaml", *blocks(DOCS / "guides" / "timemap.md", "yaml"))
    assert cli("timemap", "parse", "--phones", "m aa", "--automaton", automaton).stdout.startswith("m aa\t")


@each_page
def test_links_lead_somewhere(page):
    broken = []
    for link in re.findall(r"\]\(([^):]+)\)", read(page)):
        file, _, anchor = link.partition("#")
        target = page.parent / file if file else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    assert broken == []


@each_page
def test_the_modules_and_scripts_named_exist(page):
    modules = re.findall(r"`(\w+/[\w/]+\.py)`", read(page))
    scripts = re.findall(r"(?<![\w/])((?:local|recipes|\.ci)/[\w/]+\.(?:py|sh))", read(page))
    missing = [name for name in modules + scripts if not (ROOT / name).exists()]
    assert [name for name in missing if not (ROOT / "featlex" / name).exists()] == []


def test_the_index_lists_every_page():
    listed = set(re.findall(r"\]\(([\w/-]+\.md)", read(DOCS / "README.md")))
    assert {page.relative_to(DOCS).as_posix() for page in DOCS.rglob("*.md")} - listed == {"README.md"}


def test_the_citation_has_the_packages_version():
    assert f"\nversion: {featlex.__version__}\n" in read(ROOT / "CITATION.cff")


def test_the_list_of_commands_cuts_no_sentence_short(cli):
    listed = cli("--help").output.partition("Commands:")[2]
    assert "as TextGrids." in " ".join(listed.split()) and "..." not in listed
