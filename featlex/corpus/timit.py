"""TIMIT (Garofolo, Lamel, Fisher, Fiscus, Pallett, Dahlgren and Zue), under Sun and Deng's protocol or Kaldi's."""

from __future__ import annotations

import logging
import re
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path

from featlex.corpus.common import Corpus, hold_out
from featlex.errors import FeatlexError, some
from featlex.files.reading import read_text
from featlex.formats.kaldi.data import Utterance
from featlex.formats.timit import FOLDINGS, SUBSETS, Sentence, parse_folding, read_tree
from featlex.languages import load_language, timit_english
from featlex.lexicon import Lexicon, parse_lexicon, read_lexicon

log = logging.getLogger(__name__)

_SIZES = {"paper": {"train": 4620, "test": 1680}, "kaldi": {"train": 3696, "dev": 400, "core": 192}}
_NOTES = {
    "paper": "the word bigrams include the test prompts, SA sentences are tested, and silence is not scored",
    "kaldi": (
        "there are no SA sentences, and phones are folded from 48 to 39. Unlike in Kaldi's recipe, the bigram is "
        "Kneser-Ney and not IRSTLM's, and the best path is scored and not the minimum Bayes risk one"
    ),
}
_RELEASES = {"bcl": "b", "dcl": "d jh", "gcl": "g", "pcl": "p", "tcl": "t ch", "kcl": "k"}
_PHONEMES = parse_folding("ah>ax ax-h>ax ix>ih axr>er ux>uw el>l em>m en>n nx>n eng>ng hv>hh dx>d q> h#> pau> epi>")


def read(source: Path, _scratch: Path, protocol: str = "paper") -> Corpus:
    tree = read_tree(source)
    if not tree.sentences:
        raise FeatlexError("is not TIMIT: it has no DR1/SPEAKER or dr1-speaker folders with sentences", source)
    used = [each for each in tree.sentences if protocol == "paper" or not each.name.startswith("sa")]
    utterances = {each.id: _utterance(each, protocol) for each in used}
    sets = {name: [utterances[each.id] for each in used if belongs(each)] for name, belongs in SUBSETS.items()}
    whole = all(len(sets[name]) == size for name, size in _SIZES[protocol].items())
    if not (sets["train"] and sets["test"]):
        log.info("there are no TRAIN and TEST folders, so speakers are held out for test and dev")
        sets["train"], sets["test"] = hold_out(sets["all"], 4, source)
        sets["dev"] = sets["core"] = []
    if protocol == "kaldi" and sets["dev"] and sets["core"]:
        train = sets["train"]
        dev = sets["dev"]
        test = sets["core"]
    else:
        # The paper tests on every test speaker, so weights can be chosen only on training speakers.
        train, dev = hold_out(sets["train"], 20, source)
        test = sets["test"]

    note = f"In the {protocol} protocol, {_NOTES[protocol]}."
    if not whole:
        note += f" This is not a TIMIT result: {len(tree.sentences)} of its 6,300 utterances are here."
    record = {
        "name": protocol if whole else f"{protocol}-sample",
        "note": note,
        "phone_folding": "timit39" if protocol == "kaldi" else "",
        "counts": "sclite" if protocol == "kaldi" else "hresults",
    }
    if protocol == "paper":
        prompts = {each.words: each.id for each in utterances.values()}
        files = {"prompts": "\n".join(f"{key} {' '.join(words)}" for words, key in prompts.items())}
    else:
        files = {f"language/{name}": text.rstrip() for name, text in timit_english().sources.items()}
    words = {word for each in utterances.values() for word in each.words}
    return Corpus(train, dev, test, _lexicon(tree.documents.get("timitdic.txt"), words), protocol=record, files=files)


def _utterance(sentence: Sentence, protocol: str) -> Utterance:
    labels = sentence.phones()
    to_48 = FOLDINGS["timit48"]
    phones = _phonemes(labels) if protocol == "paper" else (to_48.get(label, label) for label in labels)
    said = tuple(sentence.words()), tuple(filter(None, phones))
    return Utterance(sentence.id, sentence.speaker, sentence.audio, *said, sentence.speaker[0], sentence.region)


def _phonemes(labels: Sequence[str]) -> Iterator[str | None]:
    """CMUdict's 39 phones, with `ax` for its `ah`. A closure is part of its release, or alone is an unreleased stop."""
    for label, following in zip(labels, [*labels[1:], ""], strict=True):
        if label not in _RELEASES:
            yield _PHONEMES.get(label, label)
        elif following not in _RELEASES[label].split():
            yield label[0]


def _lexicon(path: Path | None, words: Collection[str]) -> Lexicon:
    """The dictionary under the spellings of the .WRD files, and CMUdict for what it lacks."""
    language = load_language()
    lines = list[str]()
    if path is not None:
        # The few words that speakers said and no prompt has are listed in a comment.
        text = re.sub(r"(?m)^;\s*(\S+\s+/[a-z012 ]+/)\s*$", r"\1", read_text(path))
        own = parse_lexicon(text, str(path), language)
        lines += own.lines()
        for entry in own:
            bare = entry.strip(".-")
            if bare and bare not in own:
                lines += (bare + line[len(entry) :] for line in own.lines([entry]))
    known = {line.split()[0].casefold() for line in lines}
    if missing := sorted(word for word in words if word not in known):
        log.info(
            "%s, so taken from CMUdict: %s", f"not in {path}" if path else "there is no TIMITDIC.TXT", some(missing)
        )
        lines += read_lexicon().lines(missing)
    return parse_lexicon("\n".join(lines), f"{path or 'TIMIT'} or CMUdict", language)
