from collections import Counter

import pytest

from featlex.graphs.word_alignment import AlignedWord
from featlex.lexicon import parse_lexicon
from featlex.training.gmm.lexicon_probabilities import with_probabilities
from tests.search.paths import untrained


@pytest.mark.parametrize("phones", ["r iy0 t ay1", "r iy0 . t ay1", "r iy0 . + t ay1"])
def test_the_chance_of_a_pause_after_a_phone_counts_no_boundary_marks(english, phones):
    lexicon = parse_lexicon(f"retie {phones}", "test", english)
    spoken = AlignedWord("retie", 0, (0, 1, 2, 3))
    aligned = Counter({spoken: 3, spoken._replace(pause=True): 2})
    pauses = with_probabilities(untrained("best", english), lexicon, aligned).pauses
    assert (pauses.other_words, pauses.phones) == (2 / 5, 2 / 20)
