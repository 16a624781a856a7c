"""`align --transcribe` on speech whose words are known. WORK keeps the transcripts, so a second run is quick.

export PYTHONPATH=local
python local/evaluation/whisper.py words DATA WORK dev|test        word errors, and what is flagged
python local/evaluation/whisper.py edges DATA/timit-sample WORK    word edges, and Whisper's own
python local/evaluation/whisper.py noise DATA/noise                what is taken for speech

Common Voice's speakers are those that the packaged networks hold out. Those of TIMIT's sample are the four that nothing
was tuned on.
"""

from __future__ import annotations

import json
import shutil
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from networks.speech import ACCENTS, clips_of
from rapidfuzz.distance import Levenshtein

import featlex
from featlex.api.whispers import as_dictation
from featlex.audio.decoding import read_audio
from featlex.audio.recordings import Recording
from featlex.features.hub import hub_revision, transformers_for
from featlex.formats.annotations import read_document
from featlex.formats.textgrid import Interval
from featlex.formats.timit import read_labels
from featlex.g2p.normalisation import said_words
from featlex.scoring.edges import errors
from featlex.transcriber.whisper import SAMPLE_RATE

WHISPER = "openai/whisper-base"
SPEAKERS = "ftlg0", "mbma1", "fblv0", "mbcg0"


def spoken(text: str) -> list[str]:
    """As `transcribe` prints it."""
    return said_words(text, featlex.read_lexicon())


def aligned(clips: Mapping[str, Path], work: Path, *, speaker_per_file: bool) -> dict[str, Any]:
    """The JSON of each clip's alignment, from its audio alone."""
    for name, clip in clips.items():
        (work / "raw" / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(clip, work / "raw" / f"{name}{clip.suffix}")
    out = work / "aligned"
    done = featlex.align_corpus(
        work / "raw", out, transcribe=WHISPER, also="json", speaker_per_file=speaker_per_file, jobs=1
    )
    return {name: json.loads((out / f"{name}.json").read_bytes()) for name in clips if name in done.textgrids}


def words(data: Path, work: Path, part: str) -> None:
    chosen = {clip.name: clip for clip in clips_of(data, ACCENTS, part)}
    records = aligned({name: clip.path for name, clip in chosen.items()}, work / part, speaker_per_file=True)
    said = {name: spoken(clip.text) for name, clip in chosen.items()}
    files = {name: work / part / "aligned/transcripts" / f"{name}.whisper.vtt" for name in chosen}
    written = {name: spoken(read_document(file).text) if file.exists() else [] for name, file in files.items()}
    score = featlex.score(*({name: " ".join(own) for name, own in each.items()} for each in (said, written)))
    low, high = score.interval()
    print(f"{len(chosen)} clips, {score.n} words: {score.error_rate:.1f}% word error [{low:.1f}, {high:.1f}]")
    rates = {name: Levenshtein.distance(said[name], written[name]) / len(said[name]) for name in chosen}
    for title, least, most in (("no error", 0, 0), ("some", 1e-9, 0.4), ("over 40%", 0.4 + 1e-9, np.inf)):
        names = [name for name, rate in rates.items() if least <= rate <= most]
        flagged = sum(name not in records or records[name]["status"] != "ok" for name in names)
        print(f"transcripts with {title}: {flagged} of {len(names)} are not ok")
    print_flags(records, said)


def print_flags(records: Mapping[str, Any], said: Mapping[str, list[str]]) -> None:
    """The words that were placed, wrong and right, and how many of each are doubted."""
    rows = []
    for name, record in records.items():
        placed = record["words"]
        steps = Levenshtein.editops(said[name], [word["word"] for word in placed])
        wrong = {step.dest_pos for step in steps if step.tag != "delete"}
        doubted = [each["span"] for each in record["mismatches"]]
        rows += [(place in wrong, word["span"] in doubted) for place, word in enumerate(placed)]
    is_wrong, is_doubted = np.array(rows).T
    found = f"{is_doubted[is_wrong].sum()} of {is_wrong.sum()} wrong words"
    print(f"doubtful: {found}, and {is_doubted[~is_wrong].sum()} of {(~is_wrong).sum()} right ones")


def own_times(clips: Mapping[str, Path], cache: Path) -> dict[str, list[Interval]]:
    """The words' times that Whisper reads from its attention, by transformers' own pipeline."""

    def word(text: str, start: float, end: float) -> Interval:
        return Interval(start, end, "_".join(spoken(text)))

    if not cache.exists():
        with transformers_for(WHISPER) as transformers:
            options = {"revision": hub_revision(WHISPER), "model_kwargs": {"use_safetensors": True}}
            recognise = transformers.pipeline("automatic-speech-recognition", WHISPER, **options)
        settings = {"return_timestamps": "word", "generate_kwargs": {"language": "en", "num_beams": 1}}
        chunks = {name: recognise(read_audio(clip, SAMPLE_RATE), **settings)["chunks"] for name, clip in clips.items()}
        cache.write_text(json.dumps(chunks), encoding="utf-8")
    return {
        name: [word(each["text"], *each["timestamp"]) for each in own if each["timestamp"][1]]
        for name, own in json.loads(cache.read_bytes()).items()
    }


def edges(data: Path, work: Path) -> None:
    files = sorted(clip for speaker in SPEAKERS for clip in data.glob(f"*-{speaker}/*.wav"))
    clips = {f"{clip.parent.name}/{clip.stem}": clip for clip in files}
    marked = {name: read_labels(clip.with_suffix(".wrd")) for name, clip in clips.items()}
    records = aligned(clips, work, speaker_per_file=False)
    ours = {name: [Interval(*each) for each in record["tiers"]["words"]] for name, record in records.items()}
    for title, found in (("featlex", ours), ("Whisper's own", own_times(clips, work / "own_times.json"))):
        sizes = np.abs([each for name in found for each in errors(marked[name], found[name], alike=True)])
        share = f"{len(sizes) // 2} of {sum(map(len, marked.values()))} words"
        print(f"{title}: {share}; mean error {sizes.mean():.1f} ms, {np.mean(sizes <= 20):.1%} within 20 ms")


def noise(data: Path) -> None:
    dictation = as_dictation(WHISPER, None, 1)
    taken = {}
    total = 0.0
    for file in sorted(data.glob("*.opus")):
        spans = dictation.spans(Recording(file.stem, file.stem, file, str(file)))
        taken[file.stem] = round(sum(end - start for start, end in spans))
        total += len(read_audio(file, SAMPLE_RATE)) / SAMPLE_RATE
    print(f"{sum(taken.values())} of {total:.0f} s are taken for speech:", {name: s for name, s in taken.items() if s})


if __name__ == "__main__":
    task, source, *rest = sys.argv[1:]
    if task == "words":
        words(Path(source), Path(rest[0]), rest[1])
    elif task == "edges":
        edges(Path(source), Path(rest[0]))
    else:
        noise(Path(source))
