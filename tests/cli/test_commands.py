import json
import subprocess
import sys

import pytest

import featlex


def test_syllabify_prints_a_line_a_pronunciation(cli, write):
    lexicon = write("lexicon", "display D IH0 S P L EY1\nandrew AE1 N D R UW0\nhmm HH M\n")
    result = cli("syllabify", lexicon)
    assert result.stdout == "display\td ih0 . s p l ey1\nandrew\tae1 n . d r uw0\nhmm\thh m\n"
    assert "1 ambiguous" in result.stderr and "1 outside the grammar" in result.stderr
    assert cli("syllabify", lexicon, "--doubtful").stdout.splitlines() == [
        "andrew\tae1 n . d r uw0\t# ambiguous: n . d r (MidC31) or n d . r (MidC32)",
        "hmm\thh m\t# outside the grammar",
    ]


def test_show_gives_the_same_network_as_text_and_json(cli):
    data = json.loads(cli("show", "step", "in", "--json").stdout)
    network = featlex.network("step in")
    assert [segment["word"] for segment in data["segments"]] == [0, 0, 0, 0, 1, 1]
    assert (len(data["states"]), len(data["arcs"])) == (len(network.states), len(network.arcs))
    rows = cli("show", "step in").stdout.split("Network")[1].splitlines()[2:]
    assert [row.split()[2:7] for row in rows] == [[state[tier] for tier in featlex.TIERS] for state in data["states"]]


def test_bad_input_is_one_message_on_standard_error(cli, write):
    result = cli("syllabify", write("lexicon.txt", "egg eh1 gg\n"), fails=True)
    assert result.stdout == ""
    assert result.stderr.endswith("lexicon.txt:1: unknown phone 'gg' in 'egg' (did you mean 'g'?)\n")


def test_an_output_that_cannot_be_written(cli, write):
    lexicon = write("lexicon", "a ah0\n")
    assert "cannot be written" in cli("generate", lexicon, "--out", lexicon / "below", fails=True).stderr


@pytest.mark.parametrize(
    "command", ["show a --lexicon words", "syllabify words", "generate words --out out", "score words words"]
)
def test_the_light_commands_import_neither_torch_nor_numba(write, tmp_path, command):
    write("words", "a ah0\n")
    arguments = [sys.executable, "-X", "importtime", "-m", "featlex", *command.split()]
    report = subprocess.run(arguments, cwd=tmp_path, capture_output=True, text=True, check=True).stderr
    imported = {line.split("|")[-1].strip() for line in report.splitlines()}
    assert "click" in imported and not imported & {"torch", "numba", "k2"}
