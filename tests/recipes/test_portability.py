"""The scripts must run on macOS, which has bash 3.2 and BSD's tools."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
SCRIPTS = sorted(
    [ROOT / ".ci" / "run", *(path for top in (".ci", "local", "recipes") for path in (ROOT / top).rglob("*.sh"))]
)

# What each rule forbids, its pattern, and a line that breaks it.
RULES = [
    ("associative arrays, references and globals", r"\b(declare|local|typeset) -\w*[Aglnu]", "declare -A seen"),
    ("builtins of bash 4", r"\b(mapfile|readarray|coproc)\b|\bwait -n", "mapfile -t lines <file"),
    ("options of bash 4", r"\b(globstar|lastpipe|inherit_errexit)\b", "shopt -s globstar"),
    ("variables of bash 4 and 5", r"\b(BASHPID|EPOCHSECONDS|EPOCHREALTIME|SRANDOM)\b", "echo $EPOCHSECONDS"),
    ("case changes and transformations", r"\$\{\w+(\[[^]]*\])?(\^|,|@[A-Za-z]\})", 'echo "${name,,}"'),
    ("negative subscripts and lengths", r"\$\{\w+(\[-\d|:\d*:-\d)", 'echo "${words[-1]}"'),
    ("redirections and case endings of bash 4", r"\|&|&>>|;&|exec \{\w+\}", "make |& tee log"),
    ("the test of whether a variable is set", r"\[\[? (! )?-v ", "[[ -v name ]]"),
    ("an empty alternative in a regular expression", r"=~ \S*(\(\||\|\||\|\))", "[[ $a =~ ^(k2|numba|)$ ]]"),
    ("GNU's classes in a regular expression", r"(=~|\bsed|\bgrep) .*\\[bdsw<>]", r"[[ $a =~ ^\d+$ ]]"),
    ("programs that macOS lacks", r"(^|[|;&(]) *(nproc|realpath|tac|timeout|flock|sha256sum|md5sum)\b", "n=$(nproc)"),
    ("GNU's options", r"\b(readlink -[efm]|sed -[irz]|grep -\w*P|stat -c|date -d|head -n -)", "sed -i s/a/b/ file"),
    ("GNU's long options", r"\b(cp|mv|rm|ln|mkdir|mktemp|sed|sort|cut|head|tail|wc)( -\w+)* --\w", "cp --parents a b"),
    ("a count that BSD's wc pads with spaces", r'"\$\([^)]*\bwc\b[^|)]*\)"', 'take "$(cat file | wc -l)"'),
]


def code_of(script):
    lines = script.read_text(encoding="utf-8").splitlines()
    return [line for line in lines if not line.lstrip().startswith("#")]


def unguarded_arrays(lines):
    """Under `set -u`, bash 3.2 takes an empty array for an unset one, unless it is written ${a[@]+"${a[@]}"}."""
    code = "\n".join(lines)
    may_be_empty = re.findall(r"(\w+)=\((?:\s*\$\{\w+:\+[^}]*\})*\s*\)", code)
    return [name for name in may_be_empty if re.search(rf'(?<!\[@\]\+)"\$\{{{name}\[[@*]\]\}}"', code)]


@pytest.mark.parametrize(("pattern", "example"), [rule[1:] for rule in RULES], ids=[rule[0] for rule in RULES])
def test_no_script_has_what_macos_lacks(pattern, example):
    assert re.search(pattern, example)
    found = [f"{script}: {line}" for script in SCRIPTS for line in code_of(script) if re.search(pattern, line)]
    assert found == []


def test_no_script_expands_an_array_that_may_be_empty():
    assert unguarded_arrays(["a=()", 'b=(${n:+-n "$n"})', 'run "${a[@]}" "${b[@]}"']) == ["a", "b"]
    assert unguarded_arrays(["a=()", "b=(-n)", 'run ${a[@]+"${a[@]}"} "${b[@]}"']) == []
    assert [(script, name) for script in SCRIPTS for name in unguarded_arrays(code_of(script))] == []
