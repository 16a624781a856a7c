"""Language folders: the packaged ones, and the reader that turns any of them into a `Language`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from os import PathLike
from pathlib import Path

from featlex.errors import FeatlexError
from featlex.files.reading import read_text
from featlex.formats.yaml import Node, parse_document
from featlex.languages import inventory, rules, structure
from featlex.languages.rates import read_rates
from featlex.phonology.alphabets import Alphabets
from featlex.phonology.language import Language

FORMAT_VERSION = 1
ENGLISH = Path(__file__).parent / "en"
IPA = "ipa"
ESPEAK = "espeak:"

# Each file's required and optional keys.
_FILES = {
    "features.yaml": (["name", "values"], []),
    "phones.yaml": (["categories", "phones"], ["classes", "notation"]),
    "syllables.yaml": (["onsets", "medial", "codas"], ["never_onsets", "initial_only", "resyllabified", "inflections"]),
    "words.yaml": ([], ["prefixes", "suffixes", "exceptions", "unaccented", "unaccented_tags"]),
    "operators.yaml": (
        ["leftward"],
        ["rightward", "carry_over", "value_classes", "exclusive_tiers", "replaces", "contrasts"],
    ),
    "patterns.yaml": (["leftward", "rightward"], ["sets"]),
}
ALPHABETS = "alphabets.yaml"
ARTICULATION = "articulation.yaml"
RATES = "rates.yaml"
TEMPLATE = "template.yaml"
EVENTS = "events.yaml"
UNDERSPECIFIED = "underspecified.yaml"
"""These files are read only by the parsers that need them."""
ALLOPHONES = "allophones.yaml"
_OPTIONAL = {
    ALLOPHONES: ["flapped", "glottalised", "elided"],
    ALPHABETS: ["aliases", "ipa", "labels"],
    ARTICULATION: ["prohibited", "contexts"],
    RATES: ["least", "leftward", "rightward"],
    TEMPLATE: ["sonorants", "affixes", "groups"],
    EVENTS: ["features"],
    UNDERSPECIFIED: ["signal", "phones", "unstored", "mismatches", "inflections"],
}
"""The files that a folder may lack, and their keys."""
RULE_FILES = (*_FILES, *(name for name in _OPTIONAL if name != RATES))
OVERLAP_FILES = (*_FILES, RATES)
"""The files that decide a word's network."""
_TIMIT_PHONES = """
  # TIMIT's flap, closures and epenthetic silence, which its phone transcripts have and no dictionary does.
  dx: {category: STP1, features: 0 TapAlv 0 0 V+}
  vcl: {category: STP1, features: 0 0 0 0 V+}
  cl: {category: STP2, features: 0 0 0 0 V-}
  epi: {category: STP2, features: 0 0 0 0 V-}"""


def load_language(folder: str | PathLike[str] | None = None) -> Language:
    """The language in a folder of YAML files, or the packaged one of that name (`en`, `es`). The default is `en`.

    `ipa`, or a file that is a table from a phone set to IPA, stands for the language that a dictionary will make:
    pass it to `read_lexicon`, and take the result's `language`. So does `espeak:VOICE`, for which espeak-ng
    pronounces the words.
    """
    if folder is None:
        return _english()
    path = Path(folder)
    packaged = sorted(each.parent.name for each in ENGLISH.parent.glob("*/phones.yaml"))
    if str(folder) in packaged and not (path / "phones.yaml").exists():
        return _english() if str(folder) == ENGLISH.name else load_language(ENGLISH.parent / folder)
    if str(folder).lower() == IPA and not (path / "phones.yaml").exists():
        return _unbuilt(None)
    if str(folder).lower().startswith(ESPEAK) and not path.exists():
        return _of_voice(str(folder)[len(ESPEAK) :])
    if path.is_file() and path.name not in (*_FILES, *_OPTIONAL):
        return _unbuilt(path)
    if not path.is_dir():
        others = f"a table of phones, nor {', '.join(packaged)}, {IPA} or {ESPEAK}VOICE"
        raise FeatlexError(f"is not a language folder (one holds {', '.join(_FILES)}), nor {others}", path)
    names = [*_FILES, *(name for name in _OPTIONAL if (path / name).exists())]
    return parse_language({name: read_text(path / name) for name in names}, path)


def _unbuilt(phone_set: Path | None) -> Language:
    from featlex.languages.ipa.building import language_files
    from featlex.languages.ipa.phone_sets import read_phone_set
    from featlex.languages.ipa.transcriptions import Style

    style = Style(symbols=read_phone_set(phone_set), only_symbols=True) if phone_set else Style()
    return replace(parse_language(language_files([], style), phone_set or Path(IPA)), unbuilt=True)


def _of_voice(voice: str) -> Language:
    from featlex.languages.espeak import check_voice

    check_voice(voice)
    return replace(_unbuilt(None), voice=voice)


@cache
def _english() -> Language:
    return load_language(ENGLISH)


@cache
def timit_english() -> Language:
    """English with the further phones of Lee and Hon's 48, which Kaldi's TIMIT recipe trains."""
    sources = dict(_english().sources)
    sources["phones.yaml"] = f"{sources['phones.yaml'].rstrip()}\n{_TIMIT_PHONES}\n"
    return parse_language(sources, ENGLISH)


def alphabets_of(language: Language) -> Alphabets:
    """A model keeps the English that it was trained with, which may know fewer aliases and labels than today's."""
    own = language.alphabets
    english = _english()
    if language.sources.get("phones.yaml") != english.sources["phones.yaml"]:
        return own
    newest = english.alphabets
    return replace(own, aliases={**newest.aliases, **own.aliases}, labels={**newest.labels, **own.labels})


def parser_file(language: Language, name: str, *optional: str) -> dict[str, Node]:
    """The entries of one of the language's files that only a parser needs. It may also have the `optional` keys."""
    return parse_document(language.sources[name], language.origin / name, FORMAT_VERSION, _OPTIONAL[name], optional)


def parse_language(sources: Mapping[str, str], origin: Path) -> Language:
    """A language from its files' texts. Errors name the files as being inside `origin`."""

    def document(name: str) -> dict[str, Node]:
        if name in _OPTIONAL:
            return parse_document(sources.get(name, ""), origin / name, FORMAT_VERSION, [], _OPTIONAL[name])
        return parse_document(sources[name], origin / name, FORMAT_VERSION, *_FILES[name])

    features = document("features.yaml")
    words = document("words.yaml")
    operator_file = document("operators.yaml")
    table = inventory.read_table(features["values"], document("phones.yaml"))
    possibilities = rules.read_possibilities(operator_file, table)
    operators = rules.read_operators(operator_file, table, possibilities)
    return Language(
        name=features["name"].text(),
        table=table,
        grammar=structure.read_grammar(document("syllables.yaml"), table),
        morphology=structure.read_morphology(words, table),
        accents=structure.read_accents(words),
        possibilities=possibilities,
        operators=operators,
        patterns=rules.read_patterns(document("patterns.yaml"), table, operators),
        sources=dict(sources),
        origin=origin,
        rates=read_rates(document(RATES)),
        alphabets=inventory.read_alphabets(document(ALPHABETS), table),
        articulation=rules.read_articulation(document(ARTICULATION), table) if ARTICULATION in sources else None,
    )
