"""A lexicon's networks as HTK word models, and its tree questions."""

from __future__ import annotations

import shutil
import tempfile
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

from featlex.config import Units
from featlex.errors import FeatlexError
from featlex.formats.files import atomic, write_lines
from featlex.formats.htk import models
from featlex.formats.htk.names import MAX_STRING, Namer
from featlex.formats.records import SUMMARY, write_record
from featlex.lexicon import Lexicon
from featlex.phonology.language import Language
from featlex.phonology.pronunciations import MORPHEME_MARK, SYLLABLE_MARK, parse_pronunciation
from featlex.pipeline.jobs import local_executor, process_executor
from featlex.pipeline.questions import write_questions
from featlex.pipeline.wordmodels import Inventory, Sound, definition, quinphone_questions, state_macro, word_models
from featlex.units.questions import PAUSE
from featlex.units.topology import SILENCE

_KIND, _SIZE, _VARIANCE_FLOOR = "MFCC_0_D_A", 39, 0.001
_SILENT_WORDS = ("!ENTER", "!EXIT", "!SIL")
_SHARD_WORDS = 500


def generate(lexicon: Lexicon, out: Path, units: Units, jobs: int | None = None) -> dict[str, Any]:
    """Write OUT/htk, OUT/questions.tsv and OUT/summary.json, and return the summary."""
    words, sources, folder = list(lexicon), tuple(lexicon.language.sources.items()), out / "htk"
    for spelling in words:
        if len(spelling.encode()) > MAX_STRING:
            raise FeatlexError(f"{spelling[:30]!r}... is longer than HTK's {MAX_STRING} bytes", lexicon.source)
    shards = [list(lexicon.lines(words[at : at + _SHARD_WORDS])) for at in range(0, len(words), _SHARD_WORDS)]
    symbols, inventory = _symbols(shards, lexicon.language), Inventory(set(SILENCE.states))
    namer, names, entries = Namer("w_"), dict[Sound, str](), []
    # States must be defined before the models that use them, but are known only after the last word.
    with (
        local_executor(1) if jobs == 1 or len(shards) == 1 else process_executor(jobs) as executor,
        atomic(folder / "hmmdefs") as hmmdefs,
        tempfile.TemporaryFile(dir=folder) as body,
    ):
        deriving = executor.starter(partial(quinphone_questions, sources, units.complexity))(symbols)
        body.write(models.named("sil", definition(SILENCE, units)).encode())
        for found, part in executor.map(partial(word_models, sources, units), shards, "word models"):
            inventory.add(part)
            for spelling, sound, text in found:
                if sound not in names:
                    names[sound] = namer(spelling)
                    body.write(models.named(names[sound], text).encode())
                entries.append((spelling, names[sound]))
        questions, macros = executor.collect(deriving), {each: state_macro(each) for each in sorted(inventory.states)}
        hmmdefs.writelines(
            f"{line}\n".encode() for line in models.flat_start(macros.values(), _KIND, _SIZE, _VARIANCE_FLOOR)
        )
        body.seek(0)
        shutil.copyfileobj(body, hmmdefs)
    bundles = [f"{macro} {state}" for state, macro in macros.items() if state not in SILENCE.states]
    write_lines(folder / "hmmlist", ["sil", *names.values()])
    write_lines(folder / "dict", models.dictionary(dict.fromkeys(entries), [(word, "sil") for word in _SILENT_WORDS]))
    write_lines(folder / "bundles", bundles)
    summary = {
        "language": lexicon.language.name,
        "complexity": units.complexity,
        "words": len(lexicon),
        "pronunciations": len(entries),
        "word_models": len(names),
        "bundles": len(bundles),
        "demisyllables": len(inventory.demisyllables),
        **write_questions(questions, symbols, inventory.pronunciations, out),
        **inventory.parses,
    }
    write_record(out, SUMMARY, summary)
    return summary


def _symbols(shards: Sequence[Sequence[str]], language: Language) -> tuple[str, ...]:
    """The pause, and the phones that a lexicon's lines use."""
    tokens = {token for lines in shards for line in lines for token in line.split()[1:]}
    phones = parse_pronunciation(list(tokens - {SYLLABLE_MARK, MORPHEME_MARK}), language.table).symbols
    return PAUSE, *sorted(set(phones))
