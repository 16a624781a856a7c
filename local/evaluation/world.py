"""How a network does on speakers, rooms, noises and languages that its training never met.

PYTHONPATH=local python local/evaluation/world.py DATA WORK dev|test --model small|large|FILE [--rows ROW...]
"""

from __future__ import annotations

import argparse
import logging
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
from degraded import write_copies
from networks.sounds import RATE, level
from networks.speech import ACCENTS, BOOKS, LANGUAGES, LEARNERS, Clip, clips_of
from networks.symbols import in_language
from networks.trials import Trial, aligned, espeak_lexicon, with_wrong_texts

import featlex
from featlex.aligner.confidence import LOW
from featlex.aligner.results import Aligned
from featlex.arrays import Floats
from featlex.languages.ipa import describe
from featlex.lexicon import Filler, Lexicon, read_lexicon
from featlex.model import StoredModel
from featlex.model.nnet import Hybrid, as_predicting_network
from featlex.model.storage import save_model
from featlex.scoring.alignment import align
from featlex.scoring.textgrids import edge_records

_CONDITIONS = "clean", "telephone", "cafe-10", "room", "babble-5"
_STAYS_SECONDS = 0.05
_ALIGNED_EVERY = 3
"""Of another language's clips, every third is aligned."""

Row = tuple[str, float, int]
"""A figure's name, its value and the number of its cases."""


@dataclass(frozen=True)
class Evaluation:
    data: Path
    work: Path
    part: str
    model: StoredModel
    options: argparse.Namespace

    def edges(self) -> Iterator[Row]:
        copies = self.work / f"timit-{self.part}"
        if not copies.exists():
            write_copies(self.data, copies, self.part, _CONDITIONS)
        for condition in _CONDITIONS:
            out = self.work / self.model.digest[:8] / f"{self.part}-{condition}"
            result = featlex.align_corpus(copies / condition, out, model=self.model, jobs=1)
            (record,) = edge_records(self.data / "timit-sample", [out], ["phones"])
            yield f"phone edges, ms: {condition}", record["mean_ms"], record["edges"]
            yield _share(
                "  ok", [name not in result.poor for name in result.textgrids] + [False] * len(result.failures)
            )

    def accents(self) -> Iterator[Row]:
        for corpus in (ACCENTS, LEARNERS):
            results = aligned(self.model, [Trial.of(clip) for clip in clips_of(self.data, corpus, self.part)])
            yield _share(f"right transcripts that are ok: {corpus}", list(map(_is_ok, results)))
            yield _share("  doubted words", [word.confidence < LOW for each in results if each for word in each.words])

    def languages(self) -> Iterator[Row]:
        right: list[bool] = []
        wrong: list[bool] = []
        stays: list[bool] = []
        for clips, model in self._others:
            trials = [Trial.of(clip) for clip in clips[::_ALIGNED_EVERY]]
            results = aligned(model, trials)
            right += map(_is_ok, results)
            wrong += map(_is_ok, aligned(model, with_wrong_texts(trials)))
            before = [Trial.of(clip).samples for clip in clips[1::_ALIGNED_EVERY]]
            longer = [_after(samples, trial) for samples, trial in zip(before, trials, strict=False)]
            for samples, alone, later in zip(before, results, aligned(model, longer), strict=False):
                stays += _stays(alone, later, len(samples) / RATE) if alone else []
        yield _share("other languages: right transcripts that are ok", right)
        yield _share("  wrong transcripts that are ok", wrong)
        yield _share("  words that stay put after untranscribed speech", stays)

    def books(self) -> Iterator[Row]:
        """A chapter's recordings are adapted to together."""
        clips = clips_of(self.data, BOOKS, self.part)[:: self.options.every]
        folder = self.data / BOOKS
        options = {"lm": folder / "words.arpa", "lexicon": folder / "lexicon.txt", "speaker_per_folder": True}
        yield self._word_error("word error on audiobooks, with the benchmark's bigram", clips, **options)

    def transcribe(self) -> Iterator[Row]:
        yield self._word_error("word error of transcribe on accents", clips_of(self.data, ACCENTS, self.part))

    def phones(self) -> Iterator[Row]:
        """The dictionary has the clips' own words, and gives the phone bigram."""
        errors = Counter[str]()
        counts = Counter[str]()
        known = {describe(phone.ipa).ipa for each in self._trained for phone in each.language.table.phones.values()}
        for clips, model in self._others:
            file = self.work / self.model.digest[:8] / f"{clips[0].corpus}.npz"
            file.parent.mkdir(parents=True, exist_ok=True)
            save_model(file, model, {})
            lexicon = model.hmms.lexicon()
            config = self.options.config or self.model.path.with_suffix(".yaml")
            found = self._recognised(clips, model=file, phones=True, config=config)
            for clip in clips:
                for said, heard in align(list(phones_of(clip, lexicon)), found[clip.name]):
                    is_new = said is not None and describe(lexicon.language.table.phones[said].ipa).ipa not in known
                    for group in ("all", clip.corpus, *["phones that training never met"] * is_new):
                        errors[group] += said != heard
                        counts[group] += said is not None
        yield from ((f"phone error: {group}", 100 * errors[group] / count, count) for group, count in counts.items())

    @cached_property
    def _others(self) -> list[tuple[list[Clip], Hybrid]]:
        network = as_predicting_network(self.model)
        languages = [clips_of(self.data, language) for language in self.options.languages or LANGUAGES[self.part]]
        return [(clips, in_language(network, espeak_lexicon(clips))) for clips in languages]

    @cached_property
    def _trained(self) -> list[Lexicon]:
        paths = [self.work / "lexicons" / f"{language}.dict" for language in LANGUAGES["train"]]
        pairs = zip(paths, LANGUAGES["train"], strict=True)
        return [
            read_lexicon(path, "ipa") if path.exists() else espeak_lexicon(clips_of(self.data, name))
            for path, name in pairs
        ]

    def _word_error(self, name: str, clips: Sequence[Clip], **options: object) -> Row:
        config = self.options.config or self.model.path.with_suffix(".yaml")
        found = self._recognised(clips, model=self.model, config=config, **options)
        said = {clip.name: " ".join(clip.words) for clip in clips}
        score = featlex.score(said, {key: " ".join(words) for key, words in found.items()}, ignore_case=True)
        return name, score.error_rate, score.n

    def _recognised(self, clips: Sequence[Clip], **options: object) -> dict[str, Sequence[str]]:
        results = featlex.transcribe_each([clip.path for clip in clips], jobs=1, **options)  # type: ignore[arg-type]
        return {each.name: each.tokens for each in results if isinstance(each, featlex.Transcription)}


def phones_of(clip: Clip, lexicon: Lexicon) -> Iterator[str]:
    for entry in (entry for word in clip.words for entry in lexicon.entries(word)[:1]):
        if not isinstance(entry.pronunciation, Filler):
            yield from entry.pronunciation.symbols


def _is_ok(result: Aligned | None) -> bool:
    return result is not None and not result.poor


def _share(name: str, cases: Sequence[bool]) -> Row:
    return f"{name}, %", 100 * float(np.mean(cases)), len(cases)


def _after(samples: Floats, trial: Trial) -> Trial:
    """The trial after somebody else's sentence, which is as loud."""
    joined = np.concatenate([level(samples), level(trial.samples)])
    return trial._replace(samples=0.5 * joined / np.abs(joined).max())


def _stays(alone: Aligned, later: Aligned | None, delay: float) -> Iterator[bool]:
    moved = {(word.span, word.word): word for word in later.words} if later else {}
    for word in alone.words:
        other = moved.get((word.span, word.word))
        yield bool(
            other and max(abs(other.start - delay - word.start), abs(other.end - delay - word.end)) <= _STAYS_SECONDS
        )


def main() -> None:
    rows = ["edges", "accents", "languages", "books", "transcribe", "phones"]
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("work", type=Path)
    parser.add_argument("part", choices=["dev", "test"])
    parser.add_argument("--model", default="small")
    parser.add_argument("--config", type=Path, help="decoding weights, in place of the .yaml beside the model")
    parser.add_argument("--rows", nargs="+", choices=rows, default=rows)
    parser.add_argument("--languages", nargs="+", help="in place of those of the part")
    parser.add_argument("--every", type=int, default=1, help="take every so many of the audiobooks' utterances")
    options = parser.parse_args()
    logging.disable(logging.WARNING)
    evaluation = Evaluation(options.data, options.work, options.part, featlex.load_model(options.model), options)
    for row in options.rows:
        for name, value, cases in getattr(evaluation, row)():
            print(f"{name:60}{value:6.1f}{cases:7}", flush=True)


if __name__ == "__main__":
    main()
