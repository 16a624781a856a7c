"""Preparing a data directory: its features and its language model."""

from __future__ import annotations

import logging
from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from featlex.api import arguments
from featlex.api.arguments import LanguageLike, PathLike, writing_call
from featlex.api.corpora import data_directory, is_derived, transcripts_of, written_in
from featlex.config import FRONT_ENDS, Config, FeatureSettings, Units, read_config
from featlex.errors import FeatlexError
from featlex.files.scratch import scratch_folder
from featlex.files.writing import Policy, output_file, output_folder, write_lines
from featlex.formats.arpa import arpa_lines
from featlex.formats.htk.kinds import Kind
from featlex.formats.htk.labels import in_context
from featlex.formats.kaldi.dictionaries import dictionary_files
from featlex.formats.records import FEATURES, read_record
from featlex.formats.transcripts import FORMATS, read_any
from featlex.lexicon import Entry, Filler, Lexicon, read_lexicon
from featlex.lm.ngrams import MAX_ORDER, headwords, language_model, network_lines, without_backoff

log = logging.getLogger(__name__)


@writing_call()
def make_features(
    data: PathLike,
    *,
    config: PathLike | None = None,
    front_end: str | None = None,
    device: str = "cpu",
    kind: str | Kind | None = None,
    allow_commands: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    if_changed: bool = False,
) -> Path:
    """Compute a corpus's features, and return its feats.scp. Those that Kaldi or HTK made are only checked.

    `front_end` is numpy or torchaudio, which runs on `device`.
    """
    from featlex.features.external import check_given, has_given
    from featlex.features.extraction import described

    arguments.check_choice(front_end, FRONT_ENDS, "front_end")
    folder = data_directory(arguments.existing(data, "data"), commands=allow_commands)
    settings = read_config(arguments.optional(config, "config")).features
    if has_given(folder):
        with arguments.executor_for(jobs, scheduler) as executor:
            found = check_given(folder, arguments.as_kind(kind), executor)
        kept = "It keeps its own features, %s of width %d; to compute featlex's instead, move feats.scp aside"
        log.info(f"%s: %s. {kept}", folder, described(found), found.kind, found.width)
    else:
        settings = replace(settings, library=front_end or settings.library)
        _extract(folder, settings, device, jobs, scheduler, commands=allow_commands, if_changed=if_changed)
    return folder / "feats.scp"


def ensure_features(
    data: Path, settings: FeatureSettings, jobs: int | None, scheduler: str | None, *, commands: bool = False
) -> None:
    """Compute them if the data directory has audio and no features of anybody's, or is derived and has stale ones."""
    is_bare = not any((data / name).exists() for name in (FEATURES.file, "feats.scp"))
    if (data / "wav.scp").exists() and (is_bare or (is_derived(data) and not _suits(data, settings))):
        _extract(data, settings, "cpu", jobs, scheduler, commands=commands, if_changed=True)


def _suits(data: Path, settings: FeatureSettings) -> bool:
    from featlex.features.archive import Features
    from featlex.features.front_ends import front_end_for

    try:
        return Features.open(data).front_end == front_end_for(settings)
    except FeatlexError:
        return False


def feature_settings(data: Path, config: Path | None) -> FeatureSettings:
    """The settings of featlex's features in `data`, or else the configuration's. The two must not disagree."""
    from featlex.features.archive import recorded_front_end
    from featlex.features.external import has_given
    from featlex.features.front_ends import Spectral, front_end_for, settings_for

    if not (data / FEATURES.file).exists() or has_given(data):
        return read_config(config).features
    front_end = recorded_front_end(read_record(data, FEATURES), data)
    if not isinstance(front_end, Spectral):
        raise FeatlexError("has no sound value for front_end", data / FEATURES.file)
    stored = settings_for(front_end)
    asked = read_config(config, base=Config(features=stored)).features
    if front_end_for(asked) != front_end and not is_derived(data):
        name = next(name for name in vars(asked) if name != "library" and getattr(asked, name) != getattr(stored, name))
        contrast = f"its features have {name} {getattr(stored, name)}, but {config} asks for {getattr(asked, name)}"
        raise FeatlexError(f"{contrast}: run 'featlex features' with that --config", data)
    return asked


def _extract(
    data: Path,
    settings: FeatureSettings,
    device: str,
    jobs: int | None,
    scheduler: str | None,
    *,
    commands: bool,
    if_changed: bool,
) -> None:
    from featlex.features import extraction
    from featlex.features.archive import FEATURE_FILES

    with output_folder(data, "features", Policy(consulted=FEATURE_FILES)) as output:
        if not (if_changed and output.is_current(extraction.feature_inputs(data, settings, commands=commands))):
            with arguments.executor_for(jobs, scheduler) as executor:
                extraction.make_features(data, settings, executor, commands=commands, device=device)


def adopt_htk_features(script: Path, mlf: Path | None, data: Path) -> None:
    """Make a data directory of the parameter files that an HTK script lists."""
    from featlex.toolkits.htkdata import adopt_listing

    with output_folder(data, "from-htk", Policy(consulted=["feats.scp", "text"])) as output:
        output.spared = {""}
        adopt_listing(script, mlf, data)


def write_htk_features(
    data: Path,
    out: Path,
    *,
    config: Path | None,
    kind: Kind | None,
    compress: bool,
    checksum: bool,
    jobs: int | None,
    scheduler: str | None,
    if_changed: bool,
) -> None:
    """Write the features as parameter files, with their script and words.mlf."""
    from featlex.features.external import feature_identity, open_features, require_htk
    from featlex.toolkits.htkdata import write_parameters

    front_end = read_config(config).features
    settings = [front_end, str(kind), compress, checksum]
    with output_folder(out, "htk") as output:
        if if_changed and output.is_current([feature_identity(data), data / "text", *settings]):
            return
        with arguments.executor_for(jobs, scheduler) as executor, scratch_folder(out) as scratch:
            features = open_features(data, front_end, kind, scratch, executor)
            require_htk(features, kind)
            write_parameters(features, out, compress=compress, checksum=checksum)


@writing_call()
def estimate_lm(
    data: PathLike,
    out: PathLike,
    *,
    lexicon: PathLike | None = None,
    format: str | None = None,
    language: LanguageLike | None = None,
    phones: bool = False,
    backoff: bool = True,
    slf: bool = False,
    order: int = 2,
    text_format: str | None = None,
    if_changed: bool = False,
) -> Path:
    """Write n-grams of a corpus or a file of transcripts, as ARPA or as HTK's word network. Returns `out`.

    `language` says only how a corpus's text is divided into words.
    """
    source = arguments.existing(data, "data")
    file = arguments.as_path(out, "out")
    dictionary = arguments.optional(lexicon, "lexicon")
    options: dict[str, Any] = {"backoff": backoff, "slf": slf, "order": order, "text_format": text_format}
    with output_file(file, Policy(edits_stay=if_changed)) as output:
        if if_changed:
            text = transcripts_of(source, partial(_spellings, source, dictionary, format, language), phones=phones)
            if output.is_current([text, dictionary_files(dictionary), format, options]):
                return file
        write_lines(file, lm_lines(source, dictionary, format, language=language, phones=phones, **options))
    return file


def lm_lines(
    data: Path,
    lexicon: Path | None,
    format: str | None,
    *,
    phones: bool,
    backoff: bool,
    slf: bool,
    order: int,
    text_format: str | None,
    language: LanguageLike | None = None,
) -> Iterable[str]:
    arguments.check_range(order, 1, MAX_ORDER, "order")
    arguments.check_choice(text_format, FORMATS, "text_format")
    if order != 2 and not backoff:
        raise FeatlexError("only a bigram can do without back-off")
    text = transcripts_of(data, partial(_spellings, data, lexicon, format, language), phones=phones)
    words = headwords(lexicon, format) if lexicon else []
    lm = language_model(text, words, order, "text" if text != data else text_format)
    if not backoff:
        lm = without_backoff(lm)
    return network_lines(lm, words, Units().silence_probability, text) if slf else arpa_lines(lm)


def read_labels(source: Path, *, phones: bool, context: int | None) -> dict[str, list[str]]:
    """Each utterance's tokens or, with a `context` of 3 or 5, its triphones or quinphones."""
    rows = read_any(file := transcripts_of(source, read_lexicon, phones=phones), "text" if file != source else None)
    labels = {key: row.tokens for key, row in rows.items()}
    return in_context(labels, context) if context else labels


def _spellings(data: Path, lexicon: Path | None, format: str | None, language: LanguageLike | None) -> Lexicon:
    """The words of a dictionary in any phone set, by which a corpus's text is read."""
    if lexicon is None and language is None:
        return read_lexicon()
    phonology = arguments.as_language(language)
    if phonology.voice:
        return read_lexicon(lexicon, phonology, format=format, needed=written_in(data, commands=False))
    words = headwords(lexicon, format) if lexicon else []
    return Lexicon((Entry(word, Filler()) for word in words), phonology, "the lexicon")
