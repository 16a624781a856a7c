import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


def blocks(page, kind):
    return re.findall(rf"```{kind}\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL)


def test_the_python_examples_run(capsys):
    for page in ("README.md", "docs/api.md"):
        (code,) = blocks(page, "python")
        exec(code, {})
    assert "t <Rnd.r ClsAlv&<B.r 0 0 V-" in capsys.readouterr().out


def test_the_automaton_example_parses(cli, write):
    automaton = write("a.yaml", *blocks("docs/timemap.md", "yaml"))
    assert cli("timemap", "parse", "--phones", "m aa", "--automaton", automaton).stdout.startswith("m aa\t")


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))], ids=lambda page: page.name
)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\(([^)#:]+)[)#]", page.read_text(encoding="utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []
