"""Reetz's claim, on real speech: an underspecified lexicon finds assimilated words, with a smaller cohort than a fully
specified one that tolerates as much. docs/guides/ful.md explains the lexicons and the tests.

    python local/assimilation.py INPUT LEXICON [--labels DIR] [--most N] [--model NETWORK]

Each figure has its 95% interval, from a bootstrap over the spoken words' types.
"""

from __future__ import annotations

import argparse
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import zip_longest
from pathlib import Path
from typing import NamedTuple

import numpy as np

from featlex import load_language, read_lexicon
from featlex.api.arguments import executor_for
from featlex.api.front_ends import listener_for
from featlex.arrays import Floats, sums_by
from featlex.companions import NNET
from featlex.companions.ful import THRESHOLD
from featlex.companions.ful.by_rule import Features
from featlex.companions.ful.graded import Graded
from featlex.companions.ful.rules import Rules
from featlex.companions.ful.set_posteriors import SetDetector, steps
from featlex.companions.labelled import Labelled, Labeller
from featlex.companions.tracks import FeatureTrack
from featlex.lexicon import Entry, Lexicon
from featlex.phonology.pronunciations import Pronunciation
from featlex.scoring.significance import interval

ASSIMILATED = {"n": ("m", "ng"), "t": ("p", "k"), "d": ("b", "g")}
CORONAL = {other: coronal for coronal, others in ASSIMILATED.items() for other in others}
ADJACENT = 0.02
"""In seconds: the longest gap between words that touch."""
MOST_TRIALS = 300
"""In each test. They are spread evenly over the speech."""

Sounds = Mapping[str, Pronunciation]


class Token(NamedTuple):
    word: str
    steps: Floats
    last: str
    """The label of its last phone."""
    following: str
    """That of the next word's first, if the two touch."""


class Trial(NamedTuple):
    """Is this entry found when that token is spoken?"""

    token: int
    entry: str


class Matcher:
    """Scores words by the best of their pronunciations, of which each word has as many."""

    def __init__(self, variants: Mapping[str, Sequence[Pronunciation]], rules: Rules, detector: SetDetector) -> None:
        self.words = list(variants)
        names = [[f"{word} {number}" for number in range(len(own))] for word, own in variants.items()]
        entries = (Entry(f"{word} {n}", sound) for word, own in variants.items() for n, sound in enumerate(own))
        self.graded = Graded(Lexicon(entries, load_language(), "variants"), rules, detector.sets)
        self._nodes = np.array([[self.graded.tree.nodes[name] for name in own] for own in names]).T

    def scores(self, token: Token, faults: int = 0) -> Floats:
        cohort = self.graded.isolated(token.steps, faults)
        by_node = np.full(len(self.graded.tree.counts), -np.inf, np.float32)
        by_node[cohort.nodes] = cohort.scores
        return np.asarray(by_node[self._nodes].max(axis=0))


def tokens_of(labelled: Labelled, tracks: FeatureTrack, lexicon: Lexicon) -> Iterator[Token]:
    for spoken, after in zip_longest(labelled.words, labelled.words[1:]):
        if (word := lexicon.spelling(spoken.word.spelling)) and spoken.heard:
            touches = after and after.heard and after.start - spoken.end <= ADJACENT
            chances = steps(tracks, (1000 * spoken.start, 1000 * spoken.end))
            yield Token(word, chances, spoken.heard[-1].label, after.heard[0].label if touches else "")


def trials_of(tokens: Sequence[Token], sounds: Sounds) -> dict[str, list[Trial]]:
    """The entry is the spoken word itself, or a real word that differs from it in the place of its last consonant."""
    phones = {word: sound.symbols for word, sound in sounds.items()}
    words = {own: word for word, own in phones.items()}
    trials: dict[str, list[Trial]] = {name: [] for name in ("all", "context", "labelled", "m for n", "n for m")}
    for number, token in enumerate(tokens):
        *stem, last = phones[token.word]
        own = Trial(number, token.word)
        trials["all"].append(own)
        if last in ASSIMILATED and token.following in CORONAL:
            trials["context"].append(own)
        if token.last in ASSIMILATED.get(last, ()):
            trials["labelled"].append(own)
        if token.last == last:
            name, others = ("m for n", [CORONAL[last]]) if last in CORONAL else ("n for m", ASSIMILATED.get(last, ()))
            forms = [(*stem, each) for each in others]
            trials[name] += [Trial(number, words[form]) for form in forms if form in words]
    return {name: own[:: len(own) // MOST_TRIALS + 1] for name, own in trials.items()}


def with_assimilated(sound: Pronunciation) -> list[Pronunciation]:
    *stem, last = sound.phones
    phones = load_language().table.phones
    others = ASSIMILATED.get(last.symbol, (last.symbol, last.symbol))
    return [sound, *(replace(sound, phones=(*stem, phones[each])) for each in others)]


def fully_specified(rules: Rules) -> Rules:
    """[coronal] is stored, and clashes with the other places in both directions."""
    changes = {place: rules.mismatches[place] | {"coronal"} for place in ("labial", "dorsal")}
    return replace(rules, unstored=rules.unstored - {"coronal"}, mismatches={**rules.mismatches, **changes})


def tolerant(rules: Rules) -> Rules:
    """[coronal] is stored, and clashes with nothing."""
    return replace(
        rules, unstored=rules.unstored - {"coronal"}, mismatches={**rules.mismatches, "coronal": frozenset()}
    )


def tolerant_in_consonants(rules: Rules) -> Rules:
    strict = fully_specified(rules)
    lenient = tolerant(rules)

    class Mixed(Rules):
        def compare(self, heard: Features, stored: Features) -> float | None:
            return (strict if "vocalic" in heard | stored else lenient).compare(heard, stored)

    return Mixed(**vars(strict))


def found(matcher: Matcher, tokens: Sequence[Token], trials: Sequence[Trial]) -> int:
    return sum(np.isfinite(matcher.scores(tokens[token])[matcher.words.index(entry)]) for token, entry in trials)


def matching_threshold(control: Matcher, wanted: int, tokens: Sequence[Token], trials: Sequence[Trial]) -> float:
    """The lowest at which it finds as many of the trials' entries. Choosing it on the same trials favours it."""
    low = np.log10(1 - THRESHOLD)
    high = -6.0
    for _ in range(7):
        middle = (low + high) / 2
        control.graded.threshold = 1 - 10**middle
        low, high = (low, middle) if found(control, tokens, trials) >= wanted else (middle, high)
    return float(1 - 10**high)


def estimate(values: Iterable[float], types: Sequence[str]) -> str:
    if not types:
        return "-"
    _, groups = np.unique(types, return_inverse=True)
    sums = sums_by(groups, np.fromiter(values, float), len(set(types)))
    low, high = interval(sums, np.bincount(groups).astype(float))
    return f"{100 * sums.sum() / len(types):.1f} [{low:.1f}, {high:.1f}]"


def measures(
    matcher: Matcher, faults: int, tokens: Sequence[Token], trials: Mapping[str, Sequence[Trial]]
) -> dict[str, tuple[Floats, list[str]]]:
    """Each measure's values, and the spoken words that they belong to."""
    columns = {word: column for column, word in enumerate(matcher.words)}
    needed = {token for own in trials.values() for token, _ in own}
    scores = {token: matcher.scores(tokens[token], faults) for token in needed}
    kept = np.array([np.isfinite(scores[token]).mean() for token, _ in trials["all"]])
    result = {"kept": (kept, [word for _, word in trials["all"]])}
    for name, own in trials.items():
        types = [tokens[token].word for token, _ in own]
        theirs = np.array([scores[token][columns[entry]] for token, entry in own])
        no_worse = np.array([(scores[token] >= score).sum() for (token, _), score in zip(own, theirs, strict=True)])
        result[f"{name}: survives"] = np.isfinite(theirs).astype(float), types
        result[f"{name}: in top 10"] = (no_worse <= 10).astype(float), types
    return result


def main(source: Path, dictionary: Path, labels: Path | None, most: int | None, model: Path | None) -> None:
    lexicon = read_lexicon(dictionary)
    rules = Rules.of(lexicon.language, nnet=True)
    listener = listener_for(NNET, model)
    assert listener
    detector = SetDetector.of(listener.network.language, lexicon.language, rules)
    with executor_for(1) as executor:
        labelled = Labeller(model, executor).read(source, labels, most)
        tracks = detector.tracks(listener, [each.recording for each in labelled], executor)
    tokens = [token for each in zip(labelled, tracks, strict=True) for token in tokens_of(*each, lexicon)]
    compare(tokens, lexicon, rules, detector)


def compare(tokens: Sequence[Token], lexicon: Lexicon, rules: Rules, detector: SetDetector) -> None:
    firsts = {word: lexicon.entries(word)[0].pronunciation for word in lexicon}
    sounds = {word: sound for word, sound in firsts.items() if isinstance(sound, Pronunciation)}
    trials = trials_of(tokens, sounds)
    single = {word: [sound] for word, sound in sounds.items()}
    full = fully_specified(rules)

    changed = trials["m for n"]
    few = {entry: single[entry] for _, entry in changed}
    lenient = Matcher(single, full, detector)
    if changed:
        wanted = found(Matcher(few, rules, detector), tokens, changed)
        lenient.graded.threshold = matching_threshold(Matcher(few, full, detector), wanted, tokens, changed)
    lexicons = {
        "underspecified": (Matcher(single, rules, detector), 0),
        "full": (Matcher(single, full, detector), 0),
        "full, [coronal] never clashes": (Matcher(single, tolerant(rules), detector), 0),
        "full, [coronal] clashes only in vowels and approximants": (
            Matcher(single, tolerant_in_consonants(rules), detector),
            0,
        ),
        f"full, threshold {lenient.graded.threshold:.5f}": (lenient, 0),
        "full, one fault": (Matcher(single, full, detector), 1),
        "full, variants listed": (Matcher({w: with_assimilated(s) for w, s in sounds.items()}, full, detector), 0),
    }
    ours = None
    for title, (matcher, faults) in lexicons.items():
        result = measures(matcher, faults, tokens, trials)
        ours = ours or result
        print(f"\n{title}\n  {'%':22}{'n':>6}{'types':>7}  {'':22}less underspecified")
        for name, (values, types) in result.items():
            difference = estimate(values - ours[name][0], types) if result is not ours else ""
            print(f"  {name:22}{len(types):6}{len(set(types)):7}  {estimate(values, types):22}{difference}", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("source", type=Path)
    parser.add_argument("dictionary", type=Path)
    parser.add_argument("--labels", type=Path)
    parser.add_argument("--most", type=int)
    parser.add_argument("--model", type=Path)
    main(**vars(parser.parse_args()))
