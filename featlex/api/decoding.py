"""Recognising a data directory, and reordering its N-best lists."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from featlex.api import arguments
from featlex.api.arguments import LexiconLike, PathLike, writing_call
from featlex.api.corpora import data_directory, no_lexicon
from featlex.api.data import ensure_features
from featlex.api.front_ends import listener_for
from featlex.api.models import Model, ModelLike, as_model
from featlex.companions import BASELINE
from featlex.config import read_config
from featlex.decoding.decode import HYPOTHESES_FILE, decode_features, with_earlier_weights, with_weights
from featlex.decoding.inputs import dictionary_for, features_for, speech_identity, with_lm_words
from featlex.decoding.nbest import LIST_FILE, read_nbest
from featlex.decoding.ranking import Interpolation
from featlex.decoding.recogniser import Recogniser
from featlex.decoding.rescore import Request, rescore_lists
from featlex.decoding.stretches import read_stretches, whole_utterances
from featlex.errors import FeatlexError
from featlex.features.front_ends import (
    Encoder,
    Spectral,
    settings_for,
)
from featlex.files.fingerprints import fingerprint
from featlex.files.scratch import scratch_folder
from featlex.files.writing import Transaction, output_folder
from featlex.formats.arpa import read_arpa
from featlex.formats.kaldi.data import PHONES
from featlex.formats.kaldi.tables import read_table
from featlex.formats.records import DECODING, PROTOCOL, read_record
from featlex.graphs.cache import GraphCache
from featlex.hmm.imported import Dictionary
from featlex.lexicon import Lexicon
from featlex.lm.wordlists import listed_words
from featlex.model import Model as AnyModel
from featlex.model.nnet import Hybrid
from featlex.model.storage import MODEL_FILE

LM_UNKNOWN_WORDS = "stop", "skip", "guess"


@dataclass(frozen=True)
class Decoded:
    """`folder` holds hyp.txt, the N-best lists and decode.json, and after `decode` the lattices."""

    folder: Path
    hypotheses: dict[str, str]
    """Each utterance's best hypothesis, as `score` takes them."""
    lm_weight: float
    word_penalty: float


@writing_call()
def decode(
    model: ModelLike,
    data: PathLike,
    lm: PathLike,
    out: PathLike,
    *,
    lexicon: LexiconLike | None = None,
    format: str | None = None,
    unknown: str = "skip",
    phones: bool = False,
    config: PathLike | None = None,
    lm_weight: float | None = None,
    word_penalty: float | None = None,
    tune: bool = False,
    weights_from: PathLike | Decoded | None = None,
    nbest: int | None = None,
    allow_commands: bool = False,
    engine: str | None = None,
    device: str = "cpu",
    jobs: int | None = None,
    scheduler: str | None = None,
    if_changed: bool = False,
) -> Decoded:
    """Recognise a corpus with an ARPA language model. The features are computed if it has none.

    `tune` chooses the LM weight and word penalty by the data's own transcripts, so it is for dev sets only. Give its
    result as `weights_from` to decode a test set.
    """
    arguments.check_choice(unknown, LM_UNKNOWN_WORDS, "unknown")
    arguments.check_range(nbest, 1, 10_000, "nbest")
    arguments.check_range(lm_weight, 1.0, 100.0, "lm_weight")
    arguments.check_range(word_penalty, -100.0, 100.0, "word_penalty")
    _check_tokens(phones, lexicon)
    arpa = arguments.existing(lm, "lm")
    folder = arguments.as_path(out, "out")
    trained = as_model(model)
    corpus = _corpus(data, trained, tune, allow_commands)
    trained.require_search()
    sections = read_config(arguments.optional(config, "config"), trained.system)
    settings = sections.decode_phones if phones else sections.decode
    if weights_from is not None:
        settings = with_earlier_weights(settings, _folder_of(weights_from))
    settings = with_weights(replace(settings, nbest=nbest or settings.nbest), lm_weight, word_penalty)
    _ensure_features(trained, corpus, jobs, scheduler, allow_commands)
    speech = speech_identity(trained, corpus)
    searcher = arguments.engine_for(engine, device, network=isinstance(trained.front_end, Encoder))
    graph_key = fingerprint([trained.digest, arpa, arguments.lexicon_identity(lexicon), format, unknown, phones])
    inputs = [graph_key, speech, arpa.name, settings, searcher.name, _references(corpus) if tune else None]
    with _decoding(folder, trained.path, arpa, corpus / "utt2num_frames") as output:
        if if_changed and output.is_current(inputs):
            return _decoded(folder)
        words = None if phones else with_lm_words(dictionary_of(trained, lexicon, format, arpa), arpa, unknown)
        cache = _graph_cache(trained, graph_key, phones)
        with (
            arguments.search_executor(searcher, corpus, jobs, scheduler) as executor,
            scratch_folder(folder) as scratch,
        ):
            features = features_for(trained, corpus, scratch, executor, commands=allow_commands, device=device)
            recogniser = Recogniser.build(trained, words, read_arpa(arpa), arpa, searcher, executor, cache)
            about = {"system": trained.system, "lm": arpa.name, **trained.sizes}
            decode_features(recogniser, features, settings, folder, about, tune=tune)
    return _decoded(folder)


@writing_call()
def rescore(
    model: ModelLike,
    data: PathLike,
    nbest: PathLike | Decoded,
    out: PathLike,
    *,
    lexicon: LexiconLike | None = None,
    format: str | None = None,
    phones: bool = False,
    lm_weight: float | None = None,
    word_penalty: float | None = None,
    first_pass: float | None = None,
    tune: bool = False,
    interpolate: bool = False,
    stretch: int | None = None,
    front_end: str = BASELINE,
    network: PathLike | None = None,
    weights_from: PathLike | Decoded | None = None,
    allow_commands: bool = False,
    engine: str | None = None,
    device: str = "cpu",
    jobs: int | None = None,
    scheduler: str | None = None,
    if_changed: bool = False,
) -> Decoded:
    """Reorder the N-best lists of a `decode`, or an MLF from HVite -n, by how well `model` aligns each hypothesis.

    `first_pass` is the share of the acoustic score that stays as it was. With `interpolate`, `tune` chooses that too.
    With `stretch`, each run of about so many tokens gets a list of its own, from the lattices of the `decode`.
    With `front_end="nnet"`, the tiers of `network`, or of the packaged one, score the states of `artic` or `gentri`.
    """
    arguments.check_range(stretch, 1, 10_000, "stretch")
    _check_tokens(phones, lexicon)
    if interpolate and not tune:
        raise FeatlexError("interpolate goes with tune; to fix the share, give first_pass")
    folder = arguments.as_path(out, "out")
    listed = _folder_of(nbest)
    source = listed if listed.is_dir() else listed.parent
    if folder.resolve() == source.resolve():
        raise FeatlexError("holds the lists, which would be replaced: write to another folder", folder)
    trained = as_model(model)
    hybrid = _tier_network(trained, front_end, network)
    listening = hybrid or trained
    corpus = _corpus(data, trained, tune, allow_commands)
    lists = whole_utterances(read_nbest(listed)) if stretch is None else read_stretches(listed, stretch)
    searcher = arguments.engine_for(engine, device, network=isinstance(listening.front_end, Encoder))
    first = read_record(source, DECODING) if (source / DECODING.file).exists() else {}
    earlier = {} if weights_from is None else read_record(_folder_of(weights_from), DECODING)
    weights = _interpolation(first | {"first_pass": 0.0} | earlier, lm_weight, word_penalty, first_pass)
    request = Request(phones or first.get("task") == "phones", weights, tune, interpolate, first.get("lm"))
    _ensure_features(listening, corpus, jobs, scheduler, allow_commands)
    inputs = [
        trained.digest,
        lists,
        [arguments.lexicon_identity(lexicon), format],
        hybrid and as_model(network).digest,
        request,
        searcher.name,
        _references(corpus),
    ]
    with _decoding(folder, trained.path, source / LIST_FILE, corpus / "utt2num_frames") as output:
        if if_changed and output.is_current([*inputs, speech_identity(listening, corpus)]):
            return _decoded(folder)
        words = None if request.phones else dictionary_of(trained, lexicon, format)
        with (
            arguments.search_executor(searcher, corpus, jobs, scheduler) as executor,
            scratch_folder(folder) as scratch,
        ):
            features = features_for(listening, corpus, scratch, executor, commands=allow_commands, device=device)
            rescore_lists(
                trained, words, lists, features, request, folder, engine=searcher, executor=executor, network=hybrid
            )
    return _decoded(folder)


@contextmanager
def _decoding(folder: Path, *sources: Path) -> Iterator[Transaction]:
    """`decode` and `rescore` count as one command, so that neither leaves the other's files beside its own."""
    with output_folder(folder, "decode") as output:
        for name in (HYPOTHESES_FILE, DECODING.file):
            output.refuse_input(folder / name)
        output.stands_on(*sources)
        yield output


def dictionary_of(model: Model, lexicon: LexiconLike | None, format: str | None, *lms: Path) -> Lexicon | Dictionary:
    """The model's own, unless another is given. With a language model, only its words' lines must be sound."""
    if lexicon is None:
        return dictionary_for(model, None, format)
    if model.hmms.imported:
        return dictionary_for(model, arguments.existing(lexicon, "the lexicon of a system from HTK"), format)
    return arguments.as_lexicon(lexicon, model.language, format, listed_words(lms))


def _tier_network(model: Model, front_end: str, network: PathLike | None) -> Hybrid | None:
    listener = listener_for(front_end, arguments.optional(network, "network"))
    if listener is None:
        if network is not None:
            raise FeatlexError("a network goes with the front end nnet")
        return None
    if not model.hmms.system.only_rescores:
        raise FeatlexError(f"is a {model.system} system, and the front end nnet is for artic and gentri", model.path)
    return listener.network


def _corpus(data: PathLike, model: Model, tune: bool, commands: bool) -> Path:
    lexicon = no_lexicon if model.hmms.imported else model.hmms.lexicon
    return data_directory(arguments.existing(data, "data"), lexicon, transcribed=tune, commands=commands)


def _check_tokens(phones: bool, lexicon: LexiconLike | None) -> None:
    if phones and lexicon is not None:
        raise FeatlexError("phones need no lexicon")


def _ensure_features(model: AnyModel, data: Path, jobs: int | None, scheduler: str | None, commands: bool) -> None:
    if isinstance(model.front_end, Spectral) and not model.derives_features:
        ensure_features(data, settings_for(model.front_end), jobs, scheduler, commands=commands)


def _graph_cache(model: Model, key: str, phones: bool) -> GraphCache | None:
    """Only a folder that `train` made is featlex's to write in."""
    if model.path.name != MODEL_FILE:
        return None
    return GraphCache(model.path.with_name(f".featlex-graph-{'phones' if phones else 'words'}.npz"), key)


def _folder_of(earlier: PathLike | Decoded) -> Path:
    return earlier.folder if isinstance(earlier, Decoded) else arguments.existing(earlier, "an earlier decoding")


def _references(data: Path) -> list[Path]:
    return [data / name for name in ("text", PHONES, PROTOCOL.file)]


def _interpolation(defaults: dict[str, float], *given: float | None) -> Interpolation:
    named = zip(Interpolation._fields, given, strict=True)
    weights = Interpolation(*(float(defaults.get(name, 0) if value is None else value) for name, value in named))
    if not math.isfinite(sum(weights)):
        raise FeatlexError("the weights must be numbers")
    return weights


def _decoded(folder: Path) -> Decoded:
    record = read_record(folder, DECODING)
    hypotheses = {name: row.value for name, row in read_table(folder / HYPOTHESES_FILE).items()}
    return Decoded(folder, hypotheses, record["lm_weight"], record["word_penalty"])
