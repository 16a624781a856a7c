"""Remake the packaged spellings, from which English words are guessed: python local/packaged/spellings.py"""

from __future__ import annotations

from featlex.files.writing import unguarded
from featlex.formats.lexicons import PACKAGED_CMUDICT, parse_entries
from featlex.g2p.model import CMUDICT_SPELLINGS, Spellings
from featlex.lexicon import cmudict_text

if __name__ == "__main__":
    entries = parse_entries(cmudict_text().lower(), PACKAGED_CMUDICT)
    with unguarded():
        Spellings.of((each.word, each.tokens) for each in entries).write(CMUDICT_SPELLINGS)
