"""Random words, most of them nothing like English, and their networks."""

from hypothesis import strategies as st

import featlex
from featlex.phonology.networks import build_network
from featlex.phonology.pronunciations import parse_pronunciation

_ENGLISH = featlex.load_language()
_PHONES = _ENGLISH.table.phones.values()
_VOWELS = [phone.symbol + digit for phone in _PHONES if phone.syllabic for digit in "012"]
_CONSONANTS = [phone.symbol for phone in _PHONES if not phone.syllabic]

phone_strings = st.lists(st.sampled_from(_VOWELS) | st.sampled_from(_CONSONANTS), min_size=1, max_size=8).map(" ".join)


@st.composite
def networks(draw):
    words = [
        _ENGLISH.word(draw(st.sampled_from(["the", "word"])), parse_pronunciation(phones.split()[:3], _ENGLISH.table))
        for phones in draw(st.lists(phone_strings, min_size=1, max_size=2))
    ]
    return build_network(words, _ENGLISH, draw(st.integers(0, 2)), utterance=draw(st.booleans()))


@st.composite
def timelines(draw):
    """The events of a random path through a random network."""
    network = draw(networks())
    following, path = network.successors(), []
    state = draw(st.sampled_from(following[None]))
    while state is not None:
        path.append(network.states[state])
        state = draw(st.sampled_from(following[state]))
    return featlex.events(network, path)
