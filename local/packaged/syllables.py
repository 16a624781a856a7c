"""Count the syllables of CMUdict under the packaged word bigram, for `featlex timemap`.

python local/packaged/syllables.py

Run it again when that bigram or the English syllable grammar changes.
"""

from __future__ import annotations

from featlex import read_lexicon
from featlex.companions.timemap.building import syllabified
from featlex.companions.timemap.counts import ENGLISH_COUNTS, SyllableCounts
from featlex.companions.timemap.frequencies import read_frequencies
from featlex.pretrained import packaged

LEAST_PAIR = 0.2
"""In a million words."""

if __name__ == "__main__":
    lexicon = read_lexicon()
    SyllableCounts.of(syllabified(lexicon), read_frequencies(packaged("word-bigram"), lexicon)).save(
        ENGLISH_COUNTS, LEAST_PAIR
    )
