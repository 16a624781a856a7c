"""The tiers and measurements against what people marked, and against Praat's voicing.

python local/heard.py DATA [--no-refine] [--model MODEL]        after pip install praat-parselmouth

DATA has timit-sample/, vot/ and vowels/. Settings were chosen on the part of each that the table calls dev.
"""

from __future__ import annotations

import argparse
import csv
import shutil
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import parselmouth
from aligning import aligned

import featlex
from featlex import Interval
from featlex.aligner.results import Aligned
from featlex.audio.decoding import read_audio
from featlex.corpus.sources import read_sources
from featlex.formats.timit import Sentence, read_tree, spoken_phones
from featlex.scoring.edges import errors
from featlex.views.tables import table

DEV = "fvmh0", "marc0", "falk0", "maeb0"

EVENTS = {
    "flaps": ("dx", "blade", "TapAlv"),
    "glottal stops": ("q", "larynx", "?"),
    "nasals": ("m n ng em en eng nx", "velum", "N+"),
}
"""TIMIT's labels, and the tier and value that stand for them."""
CLOSURES = {"pcl bcl": ("lips", "ClsLab"), "tcl dcl": ("blade", "ClsAlv ClsPal"), "kcl gcl": ("dorsum", "ClsVel")}
STOPS = "p", "t", "k", "b", "d", "g"
LARGE = 50
"""An error of a word's or a phone's edge, in ms."""

Figures = Iterator[tuple[str, float]]


def by_path(folder: Path, model: featlex.Model, refine: bool) -> dict[Path, Aligned]:
    return {Path(each.recording.place): each for each in aligned(model, read_sources(folder), refine=refine).values()}


def stretches(tier: Sequence[Interval], values: str) -> list[Interval]:
    found: list[Interval] = []
    for each in (each for each in tier if set(values.split()) & set(each.label.split("&"))):
        joins = bool(found) and found[-1].end == each.start
        found.append(each._replace(start=found.pop().start) if joins else each)
    return found


def overlap(one: Interval, other: Interval) -> float:
    return min(one.end, other.end) - max(one.start, other.start)


def voicing(sentence: Sentence, ours: Aligned) -> Figures:
    pitch = parselmouth.Sound(read_audio(sentence.audio, 16000).astype(float), 16000).to_pitch(0.005)
    words = sentence.intervals("wrd")
    voiced = [each for each in ours.tiers["larynx"] if "V+" in each.label]
    for time, frequency in zip(pitch.xs(), pitch.selected_array["frequency"], strict=True):
        if any(word.start <= time < word.end for word in words):
            yield "voicing unlike Praat's, %", 100 * ((frequency > 0) != any(a <= time < b for a, b, _ in voiced))


def closures(sentence: Sentence, ours: Aligned) -> Figures:
    for labels, (tier, values) in CLOSURES.items():
        found = stretches(ours.tiers[tier], values)
        for marked, release in pairwise(sentence.intervals("phn")):
            if marked.label in labels.split() and release.label in (*STOPS, "ch", "jh"):
                stop = marked._replace(end=release.end)
                nearest = max(found, key=lambda each: overlap(each, stop), default=None)
                is_found = nearest is not None and overlap(nearest, stop) > 0
                yield "released closures found, %", 100 * is_found
                if nearest and is_found:
                    yield "end of a closure, mean error in ms", 1000 * abs(nearest.end - marked.end)


def events(sentence: Sentence, ours: Aligned) -> Figures:
    for name, (labels, tier, value) in EVENTS.items():
        marked = stretches(sentence.intervals("phn"), labels)
        found = stretches(ours.tiers[tier], value)
        for measure, these, those in (("recall", marked, found), ("precision", found, marked)):
            yield from ((f"{name}, {measure} %", 100 * any(overlap(a, b) > 0 for b in those)) for a in these)


def vot_near(ours: Aligned, release: Interval) -> float:
    """Our VOT for a marked `release`, which lasts until the voice starts. It is infinite if we have none."""
    middle = (release.start + release.end) / 2
    stops = [each for each in ours.measurements if each.phone in STOPS]
    vot = min(stops, key=lambda each: abs((each.start + each.end) / 2 - middle)).vot_ms if stops else None
    return np.inf if vot is None else vot


def vot_figures(name: str, ours: Aligned, release: Interval) -> Figures:
    error = abs(vot_near(ours, release) - 1000 * (release.end - release.start))
    yield from ((f"VOT {name} within {most} ms, %", 100 * (error <= most)) for most in (5, 10))


def voiceless_stops(sentence: Sentence, ours: Aligned) -> Figures:
    """TIMIT's times say nothing of prevoicing, so only p, t and k count."""
    for release, after in pairwise(sentence.intervals("phn")):
        if release.label in STOPS[:3] and after.label[0] in "aeioulrwy" and after.label not in ("epi", "ax-h"):
            yield from vot_figures("of p, t, k", ours, release)


def marked_lags(folder: Path) -> list[tuple[Path, Interval]]:
    """Each recording of vot/ in order of name, with its stop's lag. Two also have the closure marked, before that."""
    rows = csv.DictReader((folder / "times.tsv").read_text(encoding="utf-8").splitlines(), delimiter="\t")
    lags = {row["recording"]: Interval(float(row["release"]), float(row["voicing"]), row["word"][0]) for row in rows}
    return [(folder / "speech" / f"{name}.flac", lags[name]) for name in sorted(lags)]


def vowel_ends(folder: Path, model: featlex.Model, refine: bool) -> Iterator[tuple[str, str, float]]:
    """The errors at the ends of two vowels before /d/. The men and women up to number 15 are dev."""
    everything = csv.DictReader((folder / "formants.tsv").read_text(encoding="utf-8").splitlines(), delimiter="\t")
    rows = {row["recording"]: row for row in everything if row["word"] in ("hawed", "heed")}
    with TemporaryDirectory() as copies:
        for name, row in rows.items():
            shutil.copy(folder / row["talker"] / f"{name}.flac", copies)
            Path(copies, f"{name}.lab").write_text(row["word"], encoding="utf-8")
        found = by_path(Path(copies), model, refine)
    for path, ours in found.items():
        row = rows[path.stem]
        error = 1000 * abs(ours.tiers["phones"][-2].end - float(row["end"]))
        half = "dev" if row["talker"][0] in "mw" and int(row["talker"][1:]) <= 15 else "others"
        yield f"end of the vowel of {row['word']}, mean error in ms", half, error


def confidences(sentence: Sentence, ours: Aligned) -> Figures:
    """An edge is paired with its reference as `featlex score` pairs it."""
    phones = [Interval(each.start, each.end, each.phone) for each in ours.measurements]
    for kind, marked, found, sure in (
        ("word", sentence.intervals("wrd"), ours.tiers["words"], [each.confidence for each in ours.words]),
        ("phone", spoken_phones(sentence.intervals("phn")), phones, [row.confidence or 0 for row in ours.measurements]),
    ):
        for own, confidence in zip(found, sure, strict=True):
            nearest = min(marked, key=lambda each: (each.label != own.label) / 10 + abs(each.start - own.start))
            band = "under 0.5" if confidence < 0.5 else "0.5 to 0.9" if confidence < 0.9 else "0.9 or more"
            is_large = max(errors([nearest], [own], alike=False)) > LARGE
            yield f"{kind}s of confidence {band} with an edge {LARGE} ms off, %", 100 * is_large


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--no-refine", dest="refine", action="store_false")
    parser.add_argument("--model", type=Path)
    given = parser.parse_args()
    data = given.data
    model = featlex.load_model(given.model)
    figures: dict[str, dict[str, list[float]]] = defaultdict(lambda: {"dev": [], "others": []})
    timit = by_path(data / "timit-sample", model, given.refine)
    for sentence in read_tree(data / "timit-sample").sentences:
        for measure in (voicing, closures, events, voiceless_stops, confidences):
            for name, value in measure(sentence, timit[sentence.audio]):
                figures[name]["dev" if sentence.speaker in DEV else "others"].append(value)
    words = by_path(data / "vot" / "speech", model, given.refine)
    short = []
    for number, (path, release) in enumerate(marked_lags(data / "vot")):
        for name, value in vot_figures("in vot/", words[path], release):
            figures[name]["others" if number % 2 else "dev"].append(value)
        if release.label == "b":
            short.append((round(1000 * (release.end - release.start)), vot_near(words[path], release)))
    for name, half, value in vowel_ends(data / "vowels", model, given.refine):
        figures[name][half].append(value)
    rows = (
        [name, *(cell for own in sets.values() for cell in (len(own), float(np.mean(own)) if own else None))]
        for name, sets in sorted(figures.items())
    )
    print(table([["", "n", "dev", "n", "others"], *rows]))
    for name, lags in zip(("marked", "measured"), zip(*short, strict=True), strict=True):
        print(f"VOTs of /b/ in vot/, {name}:", *sorted(lags))


if __name__ == "__main__":
    main()
