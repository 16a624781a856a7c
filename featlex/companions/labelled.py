"""Recordings with the times of their words and phones, from label files or else from the aligner."""

from __future__ import annotations

import logging
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from featlex.aligner.alignment import AlignOptions, align_sources
from featlex.aligner.languages import model_for
from featlex.aligner.transcripts import transcripts_of, with_entries
from featlex.audio.recordings import Recording
from featlex.corpus.sources import Reading, Sources, read_sources
from featlex.errors import FeatlexError
from featlex.formats import textgrid, timit
from featlex.formats.annotations import PLAIN_SUFFIXES, Document, Turn
from featlex.formats.textgrid import Interval
from featlex.inference.failures import Failure
from featlex.jobs.executors import Executor
from featlex.lexicon import Lexicon
from featlex.model import StoredModel
from featlex.model.storage import read_model
from featlex.phonology.bundles import FeatureTable
from featlex.phonology.prosody import Word
from featlex.pretrained import model_path
from featlex.scoring.counts import count_errors
from featlex.search.choice import make_engine

log = logging.getLogger(__name__)

_PAUSES = {"sil", "sp", "spn", "<sil>", "<eps>"}

_Tiers = Mapping[str, Sequence[Interval]]


class Spoken(NamedTuple):
    """A word's time, the phones heard in it, and its variant that is most like them."""

    start: float
    end: float
    heard: Sequence[Interval]
    word: Word


class Labelled(NamedTuple):
    """Times count from the start of the utterance. It has no `words` if its label file has none."""

    recording: Recording
    phones: Sequence[Interval]
    words: Sequence[Spoken]


@dataclass(frozen=True)
class Labeller:
    """`model` gives the dictionary, and aligns the recordings that have no label file. None is the packaged one.

    The `extra` words add to that dictionary. If they are of another language, they are the only ones.
    """

    model: Path | None
    executor: Executor
    extra: Lexicon | None = None

    def read(self, source: Path, labels: Path | None = None, most: int | None = None) -> list[Labelled]:
        sources = read_sources(source, reading=Reading(suffixes=PLAIN_SUFFIXES, needed=False))
        model, foreign = self._model()
        count = len(sources.recordings)
        wanted = min(most or count, count)
        recordings = [sources.recordings[number * count // wanted] for number in range(wanted)]
        given = {each.id: tiers for each in recordings if (tiers := _label_file(each, labels))}
        texts = {each.id: sources.documents[each.id] for each in recordings}
        for name, tiers in given.items():
            texts[name] = Document.of([Turn(" ".join(each.label for each in tiers.get("words", ())))])
        transcripts = transcripts_of(texts, foreign or with_entries(model.hmms.lexicon(), self.extra))
        found = dict(given)
        rest = Sources([each for each in recordings if each.id not in given], texts, sources.failures)
        aligner = model_for(model, foreign) if foreign and rest.recordings else model
        options = AlignOptions(strict=True, refine=False)
        results = align_sources(rest, transcripts, aligner, make_engine("numba"), self.executor, options)
        for result in results if rest.recordings else ():
            if isinstance(result, Failure):
                log.warning("left out: %s", result.cause)
            else:
                found[result.recording.id] = result.tiers
        if not found:
            raise FeatlexError("has no recording with a label file, or with a transcript that aligns", source)
        log.info("%s: times from %d label files and %d alignments", source, len(given), len(found) - len(given))
        return [_labelled(each, found[each.id], transcripts.lexicon) for each in recordings if each.id in found]

    def _model(self) -> tuple[StoredModel, Lexicon | None]:
        """The model, and the `extra` lexicon if that has phones that the model lacks."""
        model = read_model(model_path(self.model))
        model.require_audio()
        if not self.extra:
            return model, None
        table = self.extra.language.table
        known = model.language.table
        if table.notation == known.notation and table.phones.keys() <= known.phones.keys():
            return model, None
        return model, self.extra


def _label_file(recording: Recording, labels: Path | None) -> _Tiers | None:
    """A TextGrid with a tier `phones` and perhaps one `words`, or TIMIT's .phn and .wrd."""
    if not labels and (recording.whole or not isinstance(recording.audio, Path)):
        return None
    stem = labels / recording.id if labels else Path(str(recording.audio)).with_suffix("")

    def file(suffix: str) -> Path | None:
        return next(
            (path for s in (suffix, suffix.lower(), suffix.upper()) if (path := Path(f"{stem}{s}")).is_file()), None
        )

    if path := file(".phn"):
        words = file(".wrd")
        return {
            "phones": timit.spoken_phones(timit.read_labels(path)),
            "words": timit.read_labels(words) if words else [],
        }
    if path := file(textgrid.SUFFIX):
        tiers = {name.lower().rstrip("s") + "s": own for name, own in textgrid.read_textgrid(path).items()}
        if "phones" not in tiers:
            raise FeatlexError("has no interval tier named 'phones'", path)
        return tiers
    return None


def _labelled(recording: Recording, tiers: _Tiers, lexicon: Lexicon) -> Labelled:
    since = recording.span.start if recording.span else 0.0
    phones = [
        Interval(start - since, end - since, _symbol(label, lexicon.language.table))
        for start, end, label in tiers["phones"]
        if start < end and label.lower() not in _PAUSES
    ]
    words = [Interval(start - since, end - since, label) for start, end, label in tiers.get("words", ())]
    return Labelled(recording, phones, list(_spoken(words, phones, lexicon)))


def _symbol(label: str, table: FeatureTable) -> str:
    """A label without its stress or tone. In IPA and its like, letter case and digits matter."""
    if not table.notation:
        return label.lower().rstrip("012")
    return phone.symbol if (phone := table.named(label)) else label


def _spoken(words: Sequence[Interval], phones: Sequence[Interval], lexicon: Lexicon) -> Iterator[Spoken]:
    """A phone that two words share is the first one's."""
    at = 0
    for start, end, label in words:
        heard = []
        while at < len(phones) and (middle := (phones[at].start + phones[at].end) / 2) <= end:
            heard += [phones[at]] * (middle >= start)
            at += 1
        if variants := lexicon.lookup(label):
            symbols = [each.label for each in heard]
            errors = [count_errors(each.parse.pronunciation.symbols, symbols).errors for each in variants[:50]]
            yield Spoken(start, end, heard, variants[errors.index(min(errors))])
