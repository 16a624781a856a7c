"""A lexicon as everything that HTK, Kaldi and icefall need to train on it."""

from __future__ import annotations

from contextlib import ExitStack
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from featlex.config import TOOLKITS, Units
from featlex.files.writing import writing
from featlex.formats.records import SUMMARY, write_record
from featlex.hmm.phones import Phones
from featlex.hmm.question_tables import write_questions
from featlex.jobs.executors import local_executor, process_executor
from featlex.lexicon import Lexicon
from featlex.toolkits import htk, icefall, kaldi
from featlex.toolkits.bundle_files import SHARD_WORDS, write_bundle_files
from featlex.toolkits.marked import MarkedLexicon
from featlex.toolkits.phones import Listing
from featlex.toolkits.wordmodels import quinphone_questions


@dataclass(frozen=True)
class Choices:
    toolkits: tuple[str, ...] = TOOLKITS
    vectors: htk.Vectors = field(default_factory=htk.Vectors)
    shaped: bool = False
    """Whether phones have the paper's four topologies, which train worse than three states in Kaldi and in HTK."""
    marks: bool = True
    bundles: bool = True
    max_paths: int = 4


def generate(lexicon: Lexicon, out: Path, units: Units, choices: Choices, jobs: int | None = None) -> dict[str, Any]:
    """Write a folder in OUT for each toolkit, OUT/questions.tsv and OUT/summary.json, and return the summary."""
    listing = Listing(lexicon)
    marked = MarkedLexicon(listing)
    system = Phones(lexicon.language, choices.shaped)
    toolkits = choices.toolkits
    if "htk" in toolkits:
        listing.check_for_htk()
    summary: dict[str, Any] = {
        "language": lexicon.language.name,
        "complexity": units.complexity,
        "words": len(lexicon),
        "pronunciations": len(listing.entries),
        "marks": "prosody" if choices.marks else "none",
    }
    questions = []
    if choices.bundles or "htk" in toolkits or not choices.marks:
        in_one_process = jobs == 1 or not choices.bundles or len(listing.speech) <= SHARD_WORDS
        with ExitStack() as stack, writing(out):
            executor = stack.enter_context(local_executor(1) if in_one_process else process_executor(jobs))
            sources = tuple(lexicon.language.sources.items())
            deriving = executor.starter(partial(quinphone_questions, sources, units.complexity))(listing.symbols)
            if choices.bundles:
                summary |= write_bundle_files(
                    out, listing, toolkits, choices.vectors, choices.max_paths, units, executor
                )
            questions = executor.collect(deriving)
        summary |= write_questions(questions, list(listing.htk_names.values()), out)
    if "htk" in toolkits:
        summary |= htk.write_phone_files(out / "htk", listing, system, questions, units, choices.vectors)
        if choices.marks:
            summary["marked_triphones"] = htk.write_marked_files(out / "htk", marked, system)
    if "k2" in toolkits:
        icefall.write_phone_lang(out / "k2" / "lang_phone", listing, units)
    if "kaldi" in toolkits:
        if choices.marks:
            summary["kaldi_questions"] = kaldi.write_marked_directories(out / "kaldi", marked, system, units)
        else:
            summary["kaldi_questions"] = kaldi.write_plain_directories(out / "kaldi", listing, system, questions, units)
        summary.setdefault("questions", summary["kaldi_questions"])
    write_record(out, SUMMARY, summary)
    return summary
