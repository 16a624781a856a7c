"""From the alignments of a `bundle` system to a language whose rules have rates."""

from __future__ import annotations

import logging
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from pathlib import Path

from featlex.config import Training
from featlex.decoding.inputs import features_for
from featlex.errors import FeatlexError
from featlex.files.reading import read_text
from featlex.files.scratch import scratch_folder
from featlex.files.writing import write_lines
from featlex.formats.delimited import delimited
from featlex.graphs.builders import transcript_builder
from featlex.graphs.word_alignment import WordAligner, WordCounts
from featlex.jobs.executors import Executor
from featlex.languages import FORMAT_VERSION, RATES, RULE_FILES
from featlex.languages.rates import rates_text
from featlex.model.gmm import Gmm
from featlex.phonology.bundles import AHEAD, CARRIED, OWN, TIERS, UNKNOWN, Bundle, Phone
from featlex.phonology.merging import realise
from featlex.phonology.networks import Network
from featlex.phonology.operators import Action, Direction
from featlex.phonology.pronunciations import Pronunciation
from featlex.phonology.rates import STRESSES, UNHEARD, Rates, Rule, Scan, firings, stresses
from featlex.search.engine import Engine
from featlex.training.gmm.passes import Passes
from featlex.training.transcripts import word_transcripts

log = logging.getLogger(__name__)

_SMOOTHING = 20.0
"""So many occurrences at the rate of the wider case steady each rate."""
_MILLISECONDS = 10

_Counts = dict[tuple[Rule, str], float]
_Networks = Mapping[tuple[str, int], Network]


def learn(
    model: Gmm, data: Path, out: Path, least: float, settings: Training, engine: Engine, executor: Executor
) -> None:
    """Write the model's language to `out`, with rates.yaml and the two tables."""
    if not model.hmms.system.names_bundles or model.acoustic.adaptive:
        raise FeatlexError("only a `bundle` system without speaker adaptation shows which operators fired")
    lexicon = model.hmms.lexicon()
    with scratch_folder(out) as scratch:
        features = features_for(model, data, scratch, executor)
        texts = word_transcripts(data, features.lengths)
        passes = Passes(features, settings, engine, executor, scratch)
        passes.look_through(model)
        model = model.covering(passes.compile(transcript_builder(model.hmms, lexicon, settings.acoustic_scale), texts))
        outcome, counts = passes.words(model, WordAligner.of(model.hmms, lexicon, texts), "aligning")
    networks = {}
    for word, variant in dict.fromkeys(aligned[:2] for aligned in counts.words):
        entries = lexicon.entries(word)
        if entries and isinstance(pronunciation := entries[variant].pronunciation, Pronunciation):
            networks[word, variant] = model.hmms.bundles.network(model.language.word(word, pronunciation))
    offered, heard = _counted(counts, networks, model.language.possibilities.exclusive)
    if not offered:
        raise FeatlexError("has no aligned word in which an operator could fire", data)
    rates = Rates(_smoothed(offered, heard), least)
    for name in model.language.sources.keys() & set(RULE_FILES):
        text = model.language.sources[name].rstrip()
        if (out / name).exists() and read_text(out / name).rstrip() != text:
            raise FeatlexError("differs from the model's, and would be lost: write to another folder", out / name)
        write_lines(out / name, [text])
    write_lines(out / RATES, [rates_text(rates, FORMAT_VERSION)])
    rows = [
        [
            rule.direction.value,
            *rule[1:],
            stress,
            round(offered[rule, stress]),
            round(heard[rule, stress]),
            round(rate, 3),
            "no" if rate < least else "yes",
        ]
        for (rule, stress), rate in rates.table.items()
        if (rule, stress) in offered
    ]
    head = ["direction", "pattern", "operator", "syllable", "offered", "heard", "rate", "kept"]
    write_lines(out / "overlap.tsv", [delimited([head, *rows], "\t")])
    write_lines(out / "spread.tsv", [delimited(_spreads(counts, networks), "\t")])
    dropped = sum(row[-1] == "no" for row in rows)
    log.info("%s: %d rates from %d utterances, of which %d are dropped", out, len(rows), outcome.aligned, dropped)


def _counted(counts: WordCounts, networks: _Networks, exclusive: frozenset[str]) -> tuple[_Counts, _Counts]:
    """How often each rule was offered and heard, by stress."""
    offered = defaultdict[tuple[Rule, str], float](float)
    heard = defaultdict[tuple[Rule, str], float](float)
    for (word, variant, way, _), count in counts.words.items():
        if network := networks.get((word, variant)):
            for index, (segment, stress) in enumerate(zip(network.segments, stresses(network.segments), strict=True)):
                said = tuple(network.states[state].bundle for state in way if network.states[state].segment == index)
                for rule, chance, use in _evidence(segment.phone, network.scans(index), said, exclusive):
                    offered[rule, stress] += count * chance
                    heard[rule, stress] += count * use
    return offered, heard


@lru_cache(maxsize=1 << 16)
def _evidence(
    phone: Phone, scans: tuple[Scan, Scan], said: tuple[Bundle, ...], exclusive: frozenset[str]
) -> list[tuple[Rule, float, float]]:
    """The realisations that give these bundles with the fewest skips share the count. An overlap whose bundles were
    all skipped was not heard."""
    pairs = {(a, c): realise(phone, a.spreads, c.spreads, exclusive).bundles for a in scans[0][1] for c in scans[1][1]}
    fitting = {pair: len(bundles) for pair, bundles in pairs.items() if set(said) <= set(bundles)}
    best = [pair for pair, length in fitting.items() if length == min(fitting.values())]
    shown = {(tier, value.origin) for each in said for tier in TIERS for value in each.values(tier)}
    found = []
    for pair in best:
        for outcome, (selection, outcomes), origin in zip(pair, scans, (AHEAD, CARRIED), strict=True):
            used = {
                rule
                for rule, _, spreads in firings(selection, outcome)
                if any(each.action is Action.SUBSTITUTE or (each.tier, origin) in shown for each in spreads)
            }
            rules = (rule for each in outcomes if each.seen == outcome.seen for rule, *_ in firings(selection, each))
            found += [(rule, 1 / len(best), (rule in used) / len(best)) for rule in dict.fromkeys(rules)]
    return found


def _smoothed(offered: _Counts, heard: _Counts) -> _Counts:
    """Each stress is drawn towards its pattern's rate, and that towards its operator's in all patterns."""

    def rate(keys: Sequence[tuple[Rule, str]], prior: float) -> float:
        return (sum(heard.get(k, 0) for k in keys) + _SMOOTHING * prior) / (
            sum(offered.get(k, 0) for k in keys) + _SMOOTHING
        )

    table: _Counts = {}
    for rule in sorted({rule for rule, _ in offered}, key=lambda rule: (list(Direction).index(rule[0]), *rule[1:])):
        anywhere = rate([key for key in offered if key[0][::2] == rule[::2]], UNHEARD)
        here = rate([(rule, stress) for stress in STRESSES], anywhere)
        table |= {(rule, stress): rate([(rule, stress)], here) for stress in STRESSES}
    return table


def _spreads(counts: WordCounts, networks: _Networks) -> Iterator[list[object]]:
    """How long a borrowed value lasted, in the phones whose networks let them borrow one on that tier."""
    spoken = Counter[tuple[str, int]]()
    totals = defaultdict[tuple[str, ...], Counter[str]](Counter)
    for aligned, count in counts.words.items():
        spoken[aligned[:2]] += count
    for key, network in networks.items():
        for index, (segment, stress) in enumerate(zip(network.segments, stresses(network.segments), strict=True)):
            own = [
                (each.bundle, counts.frames[key[0], key[1], n])
                for n, each in enumerate(network.states)
                if each.segment == index
            ]
            borrowed = defaultdict[tuple[str, str], int](int)
            for bundle, frames in own:
                for tier in TIERS:
                    for value in bundle.values(tier):
                        if value.origin != OWN and value.name != UNKNOWN:
                            borrowed[tier, value.origin] += frames
            for (tier, origin), frames in borrowed.items():
                case = (
                    tier,
                    "ahead" if origin == AHEAD else "carried",
                    "vowel" if segment.phone.syllabic else "consonant",
                    stress,
                )
                totals[case].update(phones=spoken[key], whole=sum(each for _, each in own), part=frames)
    yield ["tier", "spread", "into", "syllable", "phones", "phone ms", "spread ms", "spread %"]
    for names, total in sorted(totals.items()):
        whole, part = (_MILLISECONDS * total[name] / total["phones"] for name in ("whole", "part"))
        yield [*names, total["phones"], round(whole), round(part), round(100 * part / whole)]
