"""From a lexicon to the files that HTK and Kaldi train on."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from featlex.api import arguments
from featlex.api.arguments import LanguageLike, LexiconLike, PathLike, writing_call
from featlex.api.corpora import word_sources, written_in
from featlex.config import GENERATED_TOOLKITS, TOOLKITS, TOPOLOGIES, UNKNOWN_WORDS, read_config
from featlex.errors import FeatlexError
from featlex.files.fingerprints import digest
from featlex.files.writing import output_folder
from featlex.formats.htk.kinds import Kind
from featlex.formats.records import SUMMARY, read_record
from featlex.hmm.marks import MARKINGS
from featlex.lexicon import Lexicon
from featlex.lm.wordlists import listed_words, narrowed, word_file
from featlex.toolkits import generate as generating
from featlex.toolkits.htk import Vectors

COUNTS = "words", "pronunciations", "demisyllables", "bundles", "questions"


@dataclass(frozen=True)
class Generated:
    """The folder that holds htk/, kaldi/ or k2/, and how many of each thing they have."""

    folder: Path
    words: int
    pronunciations: int
    demisyllables: int
    bundles: int
    questions: int
    written: bool
    """False if `if_changed` found the files up to date."""


@writing_call()
def generate(
    lexicon: LexiconLike | None,
    out: PathLike,
    *,
    toolkits: str | Sequence[str] = TOOLKITS,
    format: str | None = None,
    words: PathLike | Sequence[PathLike] = (),
    unknown: str = "stop",
    language: LanguageLike | None = None,
    config: PathLike | None = None,
    complexity: int | None = None,
    marks: str = "prosody",
    bundles: bool = True,
    topology: str = "plain",
    kind: str | Kind = "MFCC_0_D_A",
    vector_size: int = 39,
    max_paths: int = 4,
    jobs: int | None = 1,
    if_changed: bool = False,
) -> Generated:
    """Write HTK's models, dictionaries and scripts, and Kaldi's dict and lang directories. No lexicon is CMUdict.

    The toolkit "k2" gives icefall's lang directories. `marks` is "prosody" or "none". Without `bundles`, only the files
    of phones are written. `topology` is "plain", or "four" for the paper's.
    More `jobs` than one are processes, so a script then needs the usual `if __name__ == "__main__"`.
    """
    arguments.check_choice(unknown, UNKNOWN_WORDS, "unknown")
    arguments.check_choice(marks or "", MARKINGS, "marks")
    arguments.check_choice(topology, TOPOLOGIES, "topology")
    arguments.check_range(complexity, 0, 10, "complexity")
    arguments.check_range(vector_size, 1, 2000, "vector_size")
    arguments.check_range(max_paths, 1, 10_000, "max_paths")
    arguments.check_range(jobs, 1, 1024, "jobs")
    folder = arguments.as_path(out, "out")
    phonology = arguments.as_language(language, lexicon)

    def lexicon_for(corpus: Path) -> Lexicon:
        return arguments.as_lexicon(lexicon, phonology, format, written_in(corpus, commands=False))

    word_lists = word_sources(arguments.paths(words, "words"), lexicon_for if phonology.table.notation else None)
    wanted = arguments.choices_of(toolkits, GENERATED_TOOLKITS, "a toolkit")
    if not wanted:
        raise FeatlexError("toolkits must name htk, kaldi or k2")
    vectors = Vectors(Kind.parse(str(kind)), vector_size)
    vectors.kind.statics(vector_size)
    units = read_config(arguments.optional(config, "config"), "bundle").units
    if complexity is not None:
        units = replace(units, complexity=complexity)
    choices = generating.Choices(wanted, vectors, topology == "four", marks == "prosody", bundles, max_paths)
    files = [arguments.lexicon_identity(lexicon), list(map(word_file, word_lists)), dict(phonology.sources)]
    inputs = [*files, format, unknown, units, str(kind), vector_size, topology, marks, bundles, max_paths]
    inputs += [phonology.voice] * bool(phonology.voice)
    with output_folder(folder, "generate") as output:
        if output.ledger().owners("export"):
            raise FeatlexError("holds exported models, which a flat start would replace: use another folder", folder)
        # Another toolkit's files stay if they were made from the same inputs.
        output.owner = digest(inputs)
        output.spared = {output.owner}
        written = not (if_changed and output.is_current([*inputs, wanted]))
        if written:
            whole = arguments.as_lexicon(lexicon, phonology, format, listed_words(word_lists))
            generating.generate(narrowed(whole, word_lists, unknown), folder, units, choices, jobs)
    summary = read_record(folder, SUMMARY)
    return Generated(folder, **{name: summary.get(name, 0) for name in COUNTS}, written=written)
