import pytest

import featlex
from featlex import FeatlexError

WORDS = {"tree": "t r iy1", "either": ["iy1 dh er0", "ay1 dh er0"]}
LINES = "tree t r iy1\neither iy1 dh er0\neither ay1 dh er0\n"


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.glob("*/**/*") if path.is_file()}


def test_a_path_a_lexicon_and_a_dict_give_the_commands_files(cli, write, tmp_path):
    path = write("lexicon", LINES)
    cli("generate", path, "--out", tmp_path / "command", "--jobs", 1)
    expected = contents(tmp_path / "command")
    assert {each.parts[0] for each in expected} == {"htk", "kaldi"}
    for number, lexicon in enumerate([str(path), featlex.read_lexicon(path), WORDS]):
        done = featlex.generate(lexicon, str(tmp_path / str(number)))
        assert isinstance(done, featlex.Generated) and (done.words, done.pronunciations) == (2, 3)
        assert contents(done.folder) == expected


def test_one_toolkit_is_written_again_only_if_the_lexicon_changes(tmp_path):
    lexicons = WORDS, WORDS, WORDS | {"tea": "t iy1"}
    runs = [featlex.generate(each, tmp_path, toolkits="htk", if_changed=True) for each in lexicons]
    assert [(each.written, each.words) for each in runs] == [(True, 2), (False, 2), (True, 3)]
    assert (tmp_path / "htk").is_dir() and not (tmp_path / "kaldi").exists()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"lexicon": "missing.txt"}, "missing.txt: does not exist"),
        ({"lexicon": ["tree"]}, "lexicon must be a path"),
        ({"lexicon": {}}, "the lexicon: "),
        ({"lexicon": {"egg": "eh1 gg"}}, "unknown phone 'gg' in 'egg'"),
        ({"lexicon": {"two words": "t uw1"}}, "must be one word"),
        ({"lexicon": {"egg": 3}}, "a string of phones"),
        ({"out": None}, "out must be a path"),
        ({"out": f"{__file__}/below"}, "test_generation.py"),
        ({"toolkits": "kadli"}, "did you mean 'kaldi'"),
        ({"toolkits": []}, "htk, kaldi or k2"),
        ({"toolkits": None}, "toolkit"),
        ({"format": "kadli"}, "kadli"),
        ({"complexity": 1.5}, "complexity must be a whole number"),
        ({"kind": "MFCC_Q"}, "MFCC_Q"),
        ({"language": "missing"}, "missing"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_input(tmp_path, change, message):
    with pytest.raises(FeatlexError, match=message):
        featlex.generate(**{"lexicon": WORDS, "out": tmp_path} | change)
