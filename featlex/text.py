"""From a line of text to its network."""

from __future__ import annotations

import re
import unicodedata
from itertools import groupby

from featlex.errors import FeatlexError, some
from featlex.g2p.normalisation import said_words
from featlex.g2p.oov import added_entries
from featlex.lexicon import Lexicon, read_lexicon
from featlex.phonology.networks import DEFAULT_COMPLEXITY, Network, build_network
from featlex.phonology.prosody import Word

MAX_WORDS = 50_000

_TOKEN = re.compile(r"(?P<word>.+?)(?:\((?P<variant>\d{1,3})\))?(?:/(?P<tag>[A-Za-z]+\$?))?")
_PUNCTUATION = '.,;:!?"\u201c\u201d\u2026\u2013\u2014'


def network(text: str, lexicon: Lexicon | None = None, *, complexity: int = DEFAULT_COMPLEXITY) -> Network:
    """The bundle sequences that an utterance may be spoken with.

    Each word takes its first pronunciation in `lexicon` (CMUdict unless given); `word(2)` takes the second.
    `word/TAG` lets a Penn Treebank tag decide its accent. `complexity` is how many operators may fire on a phone
    in each scan.

    >>> network("strong").segments[0].symbol
    's'
    """
    if complexity < 0:
        raise FeatlexError(f"the complexity must be 0 or more, not {complexity}")
    lexicon = read_lexicon() if lexicon is None else lexicon
    tokens = _tokens(text, lexicon)
    if len(tokens) > MAX_WORDS:
        raise FeatlexError(f"the text has over {MAX_WORDS} words: divide it into utterances")
    found = _words(tokens, lexicon)
    missing = dict.fromkeys(repr(token) for token, word in found if word is None)
    if missing:
        raise FeatlexError(f"has no entry for {some(missing)}", lexicon.source)
    if not found:
        raise FeatlexError("the text has no words")
    return build_network([word for _, word in found if word is not None], lexicon.language, complexity)


def completed(lexicon: Lexicon, text: str, policy: str) -> tuple[Lexicon, str]:
    """The lexicon with a guess for each of the text's unknown words, or the text without them."""
    found = _words(_tokens(text, lexicon)[: MAX_WORDS + 1], lexicon)
    if policy == "stop" or all(word for _, word in found):
        return lexicon, text
    missing = {token if lexicon.language.table.notation else _bare(token) for token, word in found if word is None}
    lexicon = lexicon.revised(
        [word.spelling for _, word in found if word], added_entries(lexicon, sorted(missing), policy, "the text")
    )
    return lexicon, " ".join(token for token, word in found if word or policy != "skip")


def _tokens(text: str, lexicon: Lexicon) -> list[str]:
    """A language with a notation may be in any script. There, only a known word can have a variant or a tag."""
    tokens = unicodedata.normalize("NFC", text).split()
    if not lexicon.language.table.notation:
        return tokens

    def is_annotated(token: str) -> bool:
        match = _TOKEN.fullmatch(token.strip(_PUNCTUATION))
        return bool(match and (match["variant"] or (match["tag"] or "").isupper()) and match["word"] in lexicon)

    runs = groupby(tokens[: MAX_WORDS + 1], is_annotated)
    return [word for annotated, run in runs for word in (run if annotated else said_words(" ".join(run), lexicon))]


def _words(tokens: list[str], lexicon: Lexicon) -> list[tuple[str, Word | None]]:
    """Punctuation, silence and noise have no network, and are passed over."""
    spoken = (each for each in tokens if (lexicon.is_speech(each) if each in lexicon else any(map(str.isalnum, each))))
    return [(token, _word(token, lexicon)) for token in spoken]


def _bare(token: str) -> str:
    match = _TOKEN.fullmatch(token.replace("\u2019", "'").strip(_PUNCTUATION + "()[]"))
    return match["word"] if match else token


def _word(token: str, lexicon: Lexicon) -> Word | None:
    if variants := lexicon.lookup(token):
        return variants[0]
    plain = token.replace("\u2019", "'").replace("\u2018", "'")
    for form in (plain, plain.strip(_PUNCTUATION), plain.strip(_PUNCTUATION + "'()[]")):
        match = _TOKEN.fullmatch(form)
        if match and (variants := lexicon.lookup(match["word"], match["tag"])):
            number = int(match["variant"] or 1)
            if not 1 <= number <= len(variants):
                raise FeatlexError(
                    f"has no variant {number} of {match['word']!r}, only {len(variants)}", lexicon.source
                )
            return variants[number - 1]
    return None
