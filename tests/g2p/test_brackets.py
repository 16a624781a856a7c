import pytest

from featlex import read_lexicon
from featlex.aligner.transcripts import transcripts_of
from featlex.formats.annotations import parse_plain


@pytest.mark.parametrize(
    ("text", "spoken"),
    [
        ("A: so [thud]\nB: [laughs] no", []),
        ("A: so [yes]\nB: [no] more", ["yes", "no"]),
        ("so [wash water now] [loud thud]", ["wash water now"]),
    ],
)
def test_words_in_brackets_may_be_speech_where_they_can_be_told_from_a_noise(text, spoken):
    turns = transcripts_of({"a": parse_plain(text)}, read_lexicon()).tokens["a"]
    assert [" ".join(other) for own in turns for token in own for other in token.readings[1:]] == spoken
