"""Automata from a language's syllable grammar, or from the syllables of a lexicon."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from itertools import combinations, groupby, pairwise, product

from featlex.companions.timemap.automaton import Arc, Automaton, Sound
from featlex.companions.timemap.features import FeatureSet
from featlex.errors import FeatlexError
from featlex.languages import EVENTS
from featlex.lexicon import Lexicon
from featlex.phonology.language import Language
from featlex.phonology.pronunciations import Pronunciation
from featlex.phonology.syllables import Parse, Shapes, plain_syllables

Phones = tuple[str, ...]
Variants = Sequence[Sequence[Phones]]
"""The syllables of each of a word's pronunciations."""

_CODA_COST = 0.2
"""A coda costs something, so that a consonant between vowels opens the second syllable if it can."""


def syllables_of(parse: Parse) -> list[Phones]:
    return [parse.pronunciation.symbols[each.start : each.stop] for each in parse.syllables]


def actual_syllables(lexicon: Lexicon) -> set[Phones]:
    return {syllable for variants in syllabified(lexicon).values() for variant in variants for syllable in variant}


def syllabified(lexicon: Lexicon) -> dict[str, Variants]:
    """Each word's syllables, as the dictionary marks them, or else as the grammar divides its phones."""
    found: dict[str, list[list[Phones]]] = {}
    grammar = lexicon.language.grammar
    for word in lexicon:
        for sound in (e.pronunciation for e in lexicon.entries(word) if isinstance(e.pronunciation, Pronunciation)):
            breaks = sound.syllable_breaks or plain_syllables(sound.phones, grammar)[1]
            symbols = sound.symbols
            syllables = [symbols[a:b] for a, b in zip((0, *breaks), (*breaks, None), strict=True)]
            found.setdefault(word, []).append(syllables)
    return dict(found)


def from_grammar(language: Language) -> Automaton:
    """Reduced vowels are left out where they have the features of a full one."""
    grammar = language.grammar
    phones = language.table.phones

    def listed(shapes: Shapes) -> set[Phones]:
        return {cluster for shape in shapes for cluster in product(*shape)}

    onsets = {each for each in listed(grammar.onsets) if grammar.is_onset(tuple(map(phones.__getitem__, each)))}
    nuclei = [(symbol,) for symbol, phone in phones.items() if phone.syllabic and not phone.reduced]
    return _automaton(language, onsets, nuclei, listed(grammar.codas), listed(grammar.inflections))


def from_syllables(language: Language, syllables: Iterable[Phones]) -> Automaton:
    """Any onset that was seen, with any nucleus and any coda."""
    onsets = set[Phones]()
    nuclei = set[Phones]()
    codas = set[Phones]()
    for each in syllables:
        for at in [n for n, symbol in enumerate(each) if language.table.phones[symbol].syllabic][:1]:
            onsets.add(each[:at])
            nuclei.add(each[at : at + 1])
            codas.add(each[at + 1 :])
    return _automaton(language, onsets, nuclei, codas, ())


def _automaton(language: Language, *parts: Collection[Phones]) -> Automaton:
    """The automaton of onsets, nuclei, codas and inflections. A syllable needs only its nucleus."""
    features = FeatureSet.of(language)
    phones = language.table.phones
    nodes: dict[tuple[str, frozenset[Phones]], str] = {}
    arcs = []

    def join(source: str, rests: frozenset[Phones], goal: str, cost: float) -> None:
        """Clusters that end alike share their nodes."""
        for sound, group in groupby(sorted(rests - {()}), lambda each: each[0]):
            tails = frozenset(each[1:] for each in group)
            arcs.extend([Arc(source, goal, sound, cost)] * (() in tails))
            if tails := tails - {()}:
                if (goal, tails) not in nodes:
                    join(nodes.setdefault((goal, tails), str(len(nodes) + 1)), tails, goal, cost)
                arcs.append(Arc(source, nodes[goal, tails], sound, cost))

    hubs = "onset", "nucleus", "coda", "end", "end"
    for (source, goal), clusters, cost in zip(pairwise(hubs), parts, (0, 0, _CODA_COST, _CODA_COST), strict=True):
        spelt = (tuple(name for s in each for name in parts_of(s, len(phones[s].phases))) for each in clusters)
        join(source, frozenset(spelt), goal, cost)
    used = {arc.sound for arc in arcs}
    ends = {end for arc in arcs for end in arc[:2]}
    sounds = {}
    for symbol, phone in phones.items():
        for name, phase in zip(parts_of(symbol, len(phone.phases)), phone.phases, strict=True):
            if name in used:
                sounds[name] = _evenly_ranked(symbol * (name == symbol), features.of_bundle(phase), name, language)
    starts, finals = ([each for each in pair if each in ends] for pair in (hubs[:2], hubs[2:4]))
    arcs.sort(key=lambda arc: int(arc.source) if arc.source.isdecimal() else hubs.index(arc.source) - len(hubs))
    return Automaton(list(features.conditions), sounds, arcs, starts, finals)


def parts_of(symbol: str, phases: int) -> list[str]:
    """The sounds of a phone: `ay-` and then `ay`."""
    return [symbol + "-" * left for left in reversed(range(phases))]


def _evenly_ranked(phone: str, features: Sequence[str], name: str, language: Language) -> Sound:
    """Every two features must overlap or, relaxed, all but one of them."""
    if not features:
        raise FeatlexError(f"gives the sound {name!r} no feature", language.origin / EVENTS)
    pairs = list(combinations(features, 2)) or [(features[0], features[0])]
    return Sound(phone, dict.fromkeys(pairs, 1), max(len(pairs) - len(features) + 1, 1))
