"""Checking the files of a language folder that only the parsers read."""

from __future__ import annotations

from featlex.companions.ful.rules import Rules
from featlex.companions.syllables.template import Template
from featlex.companions.timemap.features import FeatureSet
from featlex.languages import EVENTS, TEMPLATE, UNDERSPECIFIED
from featlex.phonology.language import Language


def check_parser_files(language: Language) -> None:
    for name, read in ((TEMPLATE, Template.of), (EVENTS, FeatureSet.of), (UNDERSPECIFIED, Rules.of)):
        if name in language.sources:
            read(language)
