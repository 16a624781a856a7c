"""The files of a language folder, from a dictionary's transcriptions."""

from __future__ import annotations

import json
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass

from featlex.files.reading import read_text
from featlex.languages.inventory import is_phone_name
from featlex.languages.ipa.chart import FOLDER, load_chart
from featlex.languages.ipa.clusters import Cluster, clusters_of
from featlex.languages.ipa.contrasts import contrasts_of
from featlex.languages.ipa.segments import VOWEL, Description, describe
from featlex.languages.ipa.transcriptions import Style, Transcription, TypedSymbol
from featlex.phonology.bundles import TIERS, Notation
from featlex.phonology.marks import without_marks

NAME = "IPA"

_CATEGORIES = {
    VOWEL: "{sonority: 8, syllabic: true, blocks: [dorsum]}",
    "GLD": "{sonority: 7}",
    "LQD": "{sonority: 6}",
    "NAS": "{sonority: 5}",
    "FRI1": "{sonority: 4, blocks: [velum]}",
    "FRI2": "{sonority: 3, blocks: [velum]}",
    "AFR": "{sonority: 2, blocks: [lips, dorsum, velum, larynx]}",
    "STP1": "{sonority: 1, blocks: [dorsum, velum, larynx]}",
    "STP2": "{sonority: 0, blocks: [dorsum, velum, larynx]}",
}
_SONORITY = {"STP": 0, "AFR": 0, "FRI": 1, "NAS": 2, "LQD": 3, "GLD": 4}
"""Each class's sonority in onsets, in which voicing alone makes no rise."""
_ALWAYS = "Rnd.u", "N+", "V+", "V-"
"""The rules name these values, so every language has them."""
_PLAIN = re.compile(r"[^\W\d_][^\s,:#\[\]{}\"'?\\]*")
_WIDTH = 116


@dataclass(frozen=True)
class _Phone:
    ipa: str
    spellings: Sequence[str]
    """Other ways in which the dictionary types it."""


def notation_of(style: Style) -> Notation:
    return Notation.OWN if style.only_symbols else Notation.XSAMPA if style.xsampa else Notation.IPA


def language_files(words: Sequence[Transcription], style: Style) -> dict[str, str]:
    """The text of each file."""
    counts = Counter(segment for word in words for segment in word.segments)
    symbols, phones = _inventory(counts, style)
    described = {symbol: describe(phone.ipa) for symbol, phone in phones.items()}
    values = _values(described.values())
    spelt = ((tuple(map(symbols.__getitem__, word.segments)), word.syllable_breaks) for word in words)
    return {
        "features.yaml": _features(values),
        "phones.yaml": _phones(phones, described, notation_of(style)),
        "syllables.yaml": _syllables(spelt, described),
        "words.yaml": "# Affixes and unaccented words may be listed here.\nversion: 1\n",
        "operators.yaml": _operators(described, values),
        "patterns.yaml": read_text(FOLDER / "patterns.yaml"),
        "articulation.yaml": _articulation(described),
    }


def _inventory(counts: Counter[TypedSymbol], style: Style) -> tuple[dict[TypedSymbol, str], dict[str, _Phone]]:
    """Each segment's phone, and the phones. Of several ways to type one phone, the commonest is its name."""
    phones = {symbol: _Phone(ipa, []) for symbol, ipa in style.symbols.items()}
    symbols = {segment: segment.typed for segment in counts if segment.typed in phones}
    spellings: dict[str, Counter[str]] = defaultdict(Counter)
    for segment, count in counts.items():
        if segment not in symbols:
            spellings[describe(segment.ipa).ipa][segment.typed if style.xsampa else without_marks(segment.typed)] += (
                count
            )
    names = {}
    for key, found in spellings.items():
        ipa = unicodedata.normalize("NFC", key)
        ranked = sorted(found, key=lambda spelling: (-found[spelling], spelling))
        names[key] = name = next(filter(is_phone_name, ranked), ipa)
        phones[name] = _Phone(ipa if style.xsampa else name, [each for each in ranked if each != name])
    symbols |= {segment: names[describe(segment.ipa).ipa] for segment in counts if segment not in symbols}
    order = list(_CATEGORIES)[::-1]
    return symbols, dict(
        sorted(phones.items(), key=lambda pair: (order.index(describe(pair[1].ipa).category), pair[0]))
    )


def _values(phones: Collection[Description]) -> dict[str, dict[str, Mapping[str, str]]]:
    chart = load_chart()
    values = {}
    for tier in TIERS:
        found = {name: properties for name, properties in chart.values[tier].items() if name in _ALWAYS}
        found |= {name: properties for phone in phones for name, properties in phone.values[tier].items()}
        values[tier] = dict(sorted(found.items()))
    return values


def _quoted(text: str) -> str:
    return text if _PLAIN.fullmatch(text.replace(" ", "_")) else json.dumps(text, ensure_ascii=False)


def _listed(items: Iterable[str], indent: str = "") -> str:
    """The items as a YAML list, on several lines if it is long."""
    lines = [""]
    for item in map(_quoted, items):
        if len(lines[-1]) + len(item) > _WIDTH - len(indent):
            lines.append("")
        lines[-1] += f" {item},"
    if len(lines) == 1:
        return f"[{lines[0][1:-1]}]"
    return "[\n" + "".join(f"{indent} {line}\n" for line in lines) + f"{indent}]"


def _text(*lines: str) -> str:
    return "\n".join(lines) + "\n"


def _features(values: Mapping[str, Mapping[str, Mapping[str, str]]]) -> str:
    lines = []
    for tier in TIERS:
        lines.append(f"  {tier}:")
        for name, properties in values[tier].items():
            lines.append(f"    {_quoted(name)}: {{{', '.join(f'{key}: {each}' for key, each in properties.items())}}}")
    head = "# The values of the five tiers. Their properties measure how alike two bundles are."
    return _text(head, "version: 1", f"name: {NAME}", "values:", *lines)


def _phones(phones: Mapping[str, _Phone], described: Mapping[str, Description], notation: Notation) -> str:
    # In X-SAMPA, V and C are phones.
    categories = {name: f"{name}_" if name in phones else name for name in _CATEGORIES}
    classes = {
        "STP": ["STP1", "STP2"],
        "FRI": ["FRI1", "FRI2"],
        "OBS": ["STP", "FRI", "AFR"],
        "SON": ["NAS", "LQD", "GLD"],
        "CONSONANT": ["OBS", "SON"],
        "VOWEL": [categories[VOWEL]],
        "LONG": [symbol for symbol, each in described.items() if each.length == "long"],
    }
    if "C" not in phones:
        classes["C"] = ["CONSONANT"]
    rows = []
    for symbol, phone in phones.items():
        features = ", ".join(map(str, described[symbol].phases))
        fields = [f"category: {categories[described[symbol].category]}", f'features: "{features}"']
        if phone.ipa != symbol:
            fields.append(f"ipa: {_quoted(phone.ipa)}")
        if phone.spellings:
            fields.append(f"spellings: {_listed(phone.spellings, '    ')}")
        rows.append(f"  {_quoted(symbol)}: {{{', '.join(fields)}}}")
    return _text(
        "version: 1",
        "",
        "# How dictionaries write these phones: ipa, xsampa, or own for just the symbols below.",
        f"notation: {notation.value}",
        "",
        "# Nothing spreads through a phone on a tier that its category blocks.",
        "categories:",
        *(f"  {categories[name]}: {fields}" for name, fields in _CATEGORIES.items()),
        "",
        "classes:",
        *(f"  {name}: {_listed(members, '  ')}" for name, members in classes.items()),
        "",
        "# Features are: lips, blade, dorsum, velum, larynx. 0 is underspecified. A comma separates two phases.",
        "phones:",
        *rows,
    )


def _syllables(words: Iterable[tuple[Cluster, tuple[int, ...]]], described: Mapping[str, Description]) -> str:
    sonority = {symbol: _SONORITY[each.category[:3]] for symbol, each in described.items() if not each.syllabic}
    found = clusters_of(words, sonority)
    return _text(
        "# The dictionary's own clusters. Between vowels, the longest onset that leaves a coda wins.",
        "version: 1",
        "",
        f"onsets: {_listed(['CONSONANT', *map(' '.join, found.onsets)])}",
        "",
        "# These start no syllable after a vowel: they are rare, do not rise in sonority, or nearly always close one.",
        f"initial_only: {_listed(map(' '.join, found.initial_only))}",
        "",
        "medial: []",
        "",
        f"codas: {_listed(['CONSONANT', *map(' '.join, found.codas)])}",
    )


def _operators(described: Mapping[str, Description], values: Mapping[str, Mapping[str, Mapping[str, str]]]) -> str:
    rounded = [name for name, each in values["lips"].items() if each.get("shape") == "rounded" and "degree" not in each]
    contrasts = contrasts_of(described, values)
    return _text(
        read_text(FOLDER / "operators.yaml"),
        "value_classes:",
        f"  rnd: {_listed(rounded, '  ')}",
        "",
        "# The values that never spread into a phone, since they would make it another phone of this language.",
        "contrasts:",
        *(f"  {_quoted(symbol)}: {_listed(closed, '  ')}" for symbol, closed in contrasts.items()),
    )


def _articulation(described: Mapping[str, Description]) -> str:
    contexts = defaultdict(list)
    for symbol, phone in described.items():
        tiers = [tier for tier in TIERS[:3] if phone.values[tier]] or ["larynx"]
        first = next(iter(phone.values[tiers[-1] if phone.syllabic else tiers[0]].values()))
        contexts[f"{first.get('degree')}-{first.get('place')}" if phone.syllabic else first.get("place")].append(symbol)
    return _text(
        read_text(FOLDER / "articulation.yaml"),
        "# gentri: the classes of neighbours. A phone that is in none is a class by itself.",
        "contexts:",
        *(f"  {name or 'glottal'}: {_quoted('|'.join(symbols))}" for name, symbols in contexts.items()),
    )
