"""Finding the phonemes of segmented speech, and their places in the syllable (Ono)."""

from __future__ import annotations

from pathlib import Path

from featlex.api.arguments import executor_for
from featlex.errors import FeatlexError
from featlex.languages import load_language
from featlex.lexicon import read_lexicon
from featlex.parsers.labelled import Labeller
from featlex.parsers.syllables.model import PARSER_FILE, Parser
from featlex.parsers.syllables.run import described, parse_all
from featlex.parsers.syllables.template import Template


def parse_syllables(
    source: Path,
    out: Path,
    *,
    train: Path | None,
    parser: Path | None,
    labels: Path | None,
    model: Path,
    lexicon: Path | None,
    language: Path | None,
    jobs: int | None,
) -> list[dict[str, object]]:
    """Write the parses in `out`, and return their accuracy where the words are known.

    The parser is the stored `parser`, or else one that is trained on the speech of `train` and kept in `out`.
    """
    phonology = load_language(language)
    template = Template.of(phonology)
    extra = read_lexicon(lexicon, phonology) if lexicon else None
    trained = Parser.load(parser) if parser else None
    with executor_for(jobs) as executor:
        labeller = Labeller(model, executor, extra)
        # Read before training, so that a mistake in it shows at once.
        speech = labeller.read(source, labels)
        if trained is None:
            trained = _trained(train, labels, labeller, template)
            trained.save(out / PARSER_FILE)
        return parse_all(trained, described(speech, template, executor), out, executor)


def _trained(source: Path | None, labels: Path | None, labeller: Labeller, template: Template) -> Parser:
    if source is None:
        raise FeatlexError("give either a parser or speech to train one on")
    speech = [each for each in labeller.read(source, labels) if each.words]
    if not speech:
        raise FeatlexError("has no words to train on: its label files need those as well as phones", source)
    return Parser.train(described(speech, template, labeller.executor), template.groups)
