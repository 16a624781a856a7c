"""Which questions a system's trees may ask about a phone's neighbours."""

from __future__ import annotations

from collections.abc import Mapping

from featlex.hmm.predictions import predicted_questions
from featlex.hmm.questions import Question, class_questions, distinct, phone_classes
from featlex.phonology.language import Language
from featlex.systems import SystemSpec


def question_set(
    system: SystemSpec,
    language: Language,
    symbols: tuple[str, ...],
    complexity: int,
    more: Mapping[str, frozenset[str]],
) -> list[Question]:
    """The questions about `symbols`. `more` are phone classes beside the language's."""
    classes = phone_classes(language.table, symbols) | dict(more)
    questions = list(class_questions(classes, symbols, system.reach))
    if system.predicted_questions:
        questions += predicted_questions(language, symbols, complexity)
    return distinct(questions)
