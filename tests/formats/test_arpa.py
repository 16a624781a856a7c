import gzip

import pytest

from featlex import FeatlexError
from featlex.formats.arpa import arpa_lines, read_arpa

ARPA = """\\data\\
ngram 1=3
ngram 2=1

\\1-grams:
-0.5 </s>
-99 <s> -0.25
-0.75 7 -0.5

\\2-grams:
-0.125 <s> 7

\\end\\
"""


def test_preamble_gzip_and_round_trip(write):
    model = read_arpa(write("lm.gz", gzip.compress(f"Data starts at \\data\\\n\\1-grams:\n{ARPA}".encode())))
    assert model.ngrams == {
        ("</s>",): (-0.5, 0),
        ("<s>",): (-99, -0.25),
        ("7",): (-0.75, -0.5),
        ("<s>", "7"): (-0.125, 0),
    }
    assert read_arpa(write("again", "\n".join(arpa_lines(model)))) == model


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("\\data\\", "", "not an ARPA"),
        ("\\end\\", "", "cut short"),
        ("1=3", "1=2", ":2: promises 2 1-grams but has 3"),
        ("\\data\\", "iARPA\n\\data\\", "IRSTLM's own"),
        ("-0.75", "-0;75", ":8: expected a log probability"),
        ("-0.75", "0.75", ":8: expected a log probability"),
        ("<s> 7", "<s> 8", ":11: '8' is not among the 1-grams"),
        ("</s>", "stop", "no sentence could end"),
    ],
)
def test_damage_is_named(write, old, new, message):
    with pytest.raises(FeatlexError, match=message):
        read_arpa(write("lm", ARPA.replace(old, new)))


def test_a_model_that_lines_were_filtered_from_is_read(write, caplog):
    assert read_arpa(write("lm", ARPA.replace("1=3", "1=4"))) == read_arpa(write("whole", ARPA))
    assert ":2: promises 4 1-grams but has 3" in caplog.text
