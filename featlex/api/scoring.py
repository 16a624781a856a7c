"""Error rates."""

from __future__ import annotations

import logging
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from featlex.api import arguments
from featlex.api.arguments import PathLike, os_errors
from featlex.errors import FeatlexError
from featlex.formats.kaldi import decodes
from featlex.formats.kaldi.data import is_data_directory
from featlex.formats.listings import HYPOTHESIS_COLUMNS, PHONE_COLUMNS, REFERENCE_COLUMNS, TEXT_COLUMNS
from featlex.formats.timit import SUBSETS, read_tree
from featlex.formats.transcripts import FORMATS, Transcript, TranscriptFile
from featlex.lexicon import read_lexicon
from featlex.scoring import pairing
from featlex.scoring.alignment import RULES
from featlex.scoring.counts import Counts
from featlex.scoring.files import Method, Scored, score_hypotheses
from featlex.scoring.foldings import NORMALISATIONS, is_turkic, make_folding
from featlex.scoring.references import GROUPINGS, Reference, read_reference

log = logging.getLogger(__name__)

Tokens: TypeAlias = str | Sequence[str]
Transcripts: TypeAlias = PathLike | Sequence[Tokens] | Mapping[str, Tokens]

UNITS = "utterance", "speaker"

_FILE_NAME = re.compile(r"\S*([/\\]\S+|\.(txt|trn|ctm|stm|mlf|csv|tsv|jsonl?|gz))", re.IGNORECASE)
_USUAL_COUNTS = {"stm": "sclite", "lines": "jiwer", "kaldi": "kaldi"}
"""These formats belong to those tools."""


class Difference(NamedTuple):
    """One error rate less another, in points, with its paired 95% interval and p value."""

    difference: float
    interval: tuple[float, float]
    p: float


@dataclass(frozen=True)
class Score(Counts):
    """`error_rate` is substitutions, deletions and insertions, in per cent of the `n` reference tokens."""

    _scored: Scored = field(kw_only=True, repr=False, compare=False)

    @property
    def resampled(self) -> str:
        """What `interval` and `against` resample by default: "speaker" if there are six or more, or "utterance"."""
        return self._scored.reference.unit

    def interval(self, resample: str | None = None) -> tuple[float, float]:
        """The error rate's 95% interval, from resampling utterances or speakers."""
        arguments.check_choice(resample, UNITS, "resample")
        low, high = self._scored.record(resample)["interval"]
        return low, high

    def against(self, baseline: Score, resample: str | None = None) -> Difference:
        arguments.check_choice(resample, UNITS, "resample")
        if self._scored.reference.transcripts != baseline._scored.reference.transcripts:
            raise FeatlexError("a paired comparison needs scores against the same reference")
        record = self._scored.against(baseline._scored, resample)
        low, high = record["difference_interval"]
        return Difference(record["difference"], (low, high), record["p"])

    def confusions(self, most: int = 10) -> list[tuple[str | None, str | None, int]]:
        """The most frequent mistakes: said, recognised, how often. None is the gap of an insertion or a deletion."""
        return [(each["reference"], each["hypothesis"], each["count"]) for each in self._scored.confusions(most)]

    def __repr__(self) -> str:
        errors = f"{self.substitutions} substituted, {self.deletions} deleted, {self.insertions} inserted"
        return f"<Score {self.error_rate:.2f}% of {self.n}: {errors}>"


@os_errors()
def score(
    ref: Transcripts,
    hyp: Transcripts,
    *,
    phones: bool = False,
    subset: str | None = None,
    fold: PathLike | Sequence[PathLike] = (),
    ignore: str | Sequence[str] = (),
    ignore_case: bool = False,
    counts: str | None = None,
    ref_format: str | None = None,
    hyp_format: str | None = None,
    normalise: str | Sequence[str] = (),
    characters: bool = False,
) -> Score:
    """Count the errors of `hyp` against `ref`.

    Each is one utterance as a string, a list of utterances, a dict of them by name, or a file in one of the formats
    of docs/guides/scoring.md. `ref` may also be a corpus or a TIMIT folder, and `hyp`
    a decode folder of Kaldi's or featlex's.
    A string that names a file is taken for that file.
    `normalise` names what does not count, such as "case" and "punctuation". `characters` gives the CER.

    >>> score("the cat sat", "the cat sat down").insertions
    1
    """
    if _is_list(ref) and _is_list(hyp) and len(ref) != len(hyp):  # type: ignore[arg-type]
        raise FeatlexError("the lists differ in length: each item is an utterance, so join one utterance's words")
    options = ScoreOptions(
        phones, subset, fold, ignore, ignore_case, counts, ref_format, hyp_format, normalise, characters
    )
    (scored,) = score_each(ref, [hyp], options)
    return Score(**vars(scored.total), _scored=scored)


class ScoreOptions(NamedTuple):
    """The options that `score` takes."""

    phones: bool
    subset: str | None
    fold: PathLike | Sequence[PathLike]
    ignore: str | Sequence[str]
    ignore_case: bool
    counts: str | None
    ref_format: str | None
    hyp_format: str | None
    normalise: str | Sequence[str]
    characters: bool


def score_each(ref: Transcripts, hyps: Sequence[Transcripts], options: ScoreOptions) -> list[Scored]:
    """The reference is read once, since it may be a pipe."""
    arguments.check_choice(options.subset, SUBSETS, "subset")
    arguments.check_choice(options.counts, RULES, "counts")
    arguments.check_choice(options.ref_format, FORMATS, "ref_format")
    arguments.check_choice(options.hyp_format, FORMATS, "hyp_format")
    paths = [_file(hyp) for hyp in hyps]
    files = [_hypothesis_file(path, options.phones) for path in paths if path]
    source = _file(ref)
    if source and not source.is_dir():
        reference, kind, heard = _paired(source, files, options)
    else:
        reference = _reference(source, ref, options)
        kind = "text"
        numbered = source is None and not isinstance(ref, Mapping)
        heard = [_beside(file, options.hyp_format, numbered) for file in files]
    if not reference.protocol.name and any(path and decodes.is_kaldis(path) for path in paths):
        kind = "kaldi"
    method = _method(reference, kind, options)
    rows = iter(heard)
    named = ((next(rows), path) if path else (_rows(hyp, "hyp"), "hyp") for hyp, path in zip(hyps, paths, strict=True))
    return [score_hypotheses(reference, own, place, method) for own, place in named]


def _hypothesis_file(path: Path, phones: bool) -> TranscriptFile:
    if path.is_dir():
        return TranscriptFile(*decodes.read_decoded(path))
    return TranscriptFile.read(path, _columns(HYPOTHESIS_COLUMNS, phones))


def _columns(usual: Sequence[str], phones: bool) -> Sequence[str]:
    """Where a table has both words and phones, `phones` chooses."""
    return sorted(usual, key=lambda name: phones and name in TEXT_COLUMNS and name not in PHONE_COLUMNS)


def _paired(
    path: Path, hyps: Sequence[TranscriptFile], options: ScoreOptions
) -> tuple[Reference, str, list[dict[str, Transcript]]]:
    """A file's reference and format, and the hypotheses under the names that it has."""
    if options.subset:
        raise FeatlexError("is not a TIMIT folder, which --set needs", path)
    file = TranscriptFile.read(path, _columns(REFERENCE_COLUMNS, options.phones))
    kind, hyp_kinds = pairing.kinds_of(file, hyps, options.ref_format, options.hyp_format)
    rows = file.transcripts(kind)
    heard = [hyp.transcripts(own) for hyp, own in zip(hyps, hyp_kinds, strict=True)]
    if "document" in (kind, *hyp_kinds):
        rows = _as_one(file, kind, path.stem)
        names = [next(iter(rows)) if len(rows) == 1 else hyp.path.stem for hyp in hyps]
        heard = list(map(_as_one, hyps, hyp_kinds, names))
    reference = Reference.of(path, rows, kind, options.phones)
    if kind == "lines" and set(hyp_kinds) == {"lines"}:
        heard = [pairing.by_line(file, hyp) for hyp in hyps]
        blanks: dict[str, list[str]] = {key: [] for each in heard for key in each if key not in rows}
        return replace(reference, transcripts={**reference.transcripts, **blanks}), kind, heard
    if {kind, *hyp_kinds} <= {"stm", "ctm"}:
        heard = [pairing.by_channel(rows, own, hyp.path) for hyp, own in zip(hyps, heard, strict=True)]
    if kind == "stm" and set(hyp_kinds) == {"ctm"}:
        named = (pairing.by_name(reference, own, hyp.path) for hyp, own in zip(hyps, heard, strict=True))
        return pairing.segmented(reference, rows), kind, [pairing.by_time(rows, each) for each in named]
    return reference, kind, heard


def _as_one(file: TranscriptFile, kind: str, name: str) -> dict[str, Transcript]:
    """One recording's words, under that `name`. A file with several named utterances is left as it is."""
    if kind == "text" and file.starts_with_words and file.first_tokens != [name]:
        kind = "lines"
    rows = file.transcripts(kind)
    return pairing.whole(rows, name) if kind in ("document", "lines") or len(rows) == 1 else rows


def _beside(file: TranscriptFile, kind: str | None, numbered: bool) -> dict[str, Transcript]:
    """Beside a list, words that start lines are no names. Beside utterances that have names, they are."""
    if kind is None and file.kind in ("text", "lines"):
        kind = "lines" if numbered and file.starts_with_words else "text"
    if kind is None and file.kind == "document":
        return _as_one(file, file.kind, "1" if numbered else file.path.stem)
    return file.transcripts(kind)


def _method(reference: Reference, kind: str, options: ScoreOptions) -> Method:
    usual = "jiwer" if options.characters else _USUAL_COUNTS.get(kind)
    counts = options.counts or usual or reference.protocol.counts
    if usual and not options.counts:
        log.info("counting as %s does", usual)
    given = [options.fold] if isinstance(options.fold, str | os.PathLike) else options.fold
    foldings = [os.fspath(each) for each in given] or reference.protocol.foldings(phones=reference.phones)
    ignored = [options.ignore] if isinstance(options.ignore, str) else options.ignore
    listed = options.normalise.split(",") if isinstance(options.normalise, str) else options.normalise
    asked = arguments.choices_of(listed, NORMALISATIONS, "normalise")
    folding = make_folding(foldings, ignored, [*asked, *["case"] * (options.ignore_case or counts == "sclite")])
    folding = replace(folding, turkic=is_turkic(str(reference.transcripts.values())))
    return Method(folding, RULES[counts], options.characters, folding.normalisations if asked else ())


def score_records(
    scores: Sequence[Scored], files: Sequence[Path], resample: str | None, by: str | None, confusions: int | None
) -> list[dict[str, Any]]:
    """A row for each file, compared with the first."""
    arguments.check_choice(by, GROUPINGS, "by")
    records = []
    for file, scored in zip(files, scores, strict=True):
        record = {"file": str(file), **scored.record(resample)}
        if scored is not scores[0]:
            record |= {"baseline": str(files[0]), **scored.against(scores[0], resample)}
        if by:
            record["groups"] = scored.groups(by)
        if confusions:
            record["confusions"] = scored.confusions(confusions)
        records.append(record)
    return records


def _reference(folder: Path | None, ref: Transcripts, options: ScoreOptions) -> Reference:
    if folder and not options.subset and not is_data_directory(folder) and not read_tree(folder).sentences:
        return _of_corpus(folder)
    if folder:
        return read_reference(folder, phones=options.phones, subset=options.subset)
    transcripts = {name: row.tokens for name, row in _rows(ref, "ref").items()}
    if not any(transcripts.values()):
        raise FeatlexError("ref has no words to score against")
    return Reference(Path("ref"), transcripts, options.phones)


def _of_corpus(folder: Path) -> Reference:
    """A folder of recordings and transcripts. Its text is read as `train` reads it."""
    from featlex.api.corpora import corpus_sources
    from featlex.corpus.utterances import utterances_of

    utterances = [each for each in utterances_of(corpus_sources(folder, False), read_lexicon()) if each.words]
    if not utterances:
        raise FeatlexError("has no transcripts to score against", folder)
    speakers = {each.id: each.speaker for each in utterances}
    return Reference(folder, {each.id: each.words for each in utterances}, False, speakers=speakers)


def _file(value: Transcripts) -> Path | None:
    """A mistyped path must not be scored as a word."""
    if isinstance(value, os.PathLike):
        return arguments.existing(value, "a transcript file")
    # A folder that happens to be called `yes` must not hide the word.
    if isinstance(value, str) and (_FILE_NAME.fullmatch(value) or _holds_transcripts(value)):
        return arguments.existing(value, "a transcript file")
    return None


def _holds_transcripts(name: str) -> bool:
    if os.path.isdir(name):  # noqa: PTH112
        folder = Path(name)
        return is_data_directory(folder) or decodes.is_decode_folder(folder) or any(folder.glob("*/[Dd][Rr][1-8]"))
    return os.path.exists(name)  # noqa: PTH110


def _is_list(value: Transcripts) -> bool:
    return isinstance(value, Sequence) and not isinstance(value, str)


def _rows(value: object, name: str) -> dict[str, Transcript]:
    """A list's utterances are named by their place, from 1."""
    if isinstance(value, str):
        value = [value]
    if isinstance(value, Sequence):
        value = dict(enumerate(value, 1))
    if not isinstance(value, Mapping):
        raise FeatlexError(f"{name} must be a string, a list, a dict or a path, not {type(value).__name__}")
    rows = {}
    for number, (key, tokens) in enumerate(value.items(), 1):
        listed = tokens.split() if isinstance(tokens, str) else tokens
        if not isinstance(listed, Sequence) or not all(isinstance(token, str) for token in listed):
            raise FeatlexError(f"utterance {key!r} of {name} must be a string or a list of strings")
        rows[str(key)] = Transcript(number, list(listed))
    return rows
