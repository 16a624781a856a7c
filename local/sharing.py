"""What sharing by tier is worth: `nnet` against its two controls, with little speech and several seeds.

python local/sharing.py WORK [fifth|encoder-hour|encoder-minutes]... [--seeds N] [--jobs N]

WORK is the librispeech recipe's, after stage 3. Everything, the GMM systems too, is trained on the part of the speech
that the trial names. Each run chooses its weights on dev. A second run of this script does only what is left.
"""

from __future__ import annotations

import argparse
import logging
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import soundfile
import yaml

import featlex
from featlex.arrays import Floats
from featlex.audio.decoding import read_audio
from featlex.config import TIER_RATE
from featlex.files.reading import read_text
from featlex.files.writing import write_lines
from featlex.formats.kaldi.tables import read_table, read_transcripts, write_table
from featlex.scoring.alignment import align
from featlex.scoring.counts import Counts
from featlex.scoring.significance import interval

CONFIG = Path(__file__).parents[1] / "conf" / "librispeech_small.yaml"
NETWORKS = "nnet-plain", "nnet-phone", "nnet"
ENCODER = "facebook/wav2vec2-base-960h"

_RATE = 16000
_DECIBELS = 10
"""Of the speech, pauses included, above the noise."""
_NOISY_EVERY = 3
"""Every third utterance of test is also decoded in noise."""


class Trial(NamedTuple):
    every: int
    """It trains on every nth utterance, and so on all the speakers."""
    encoder: str | None
    noise: bool
    dev_every: int = 1
    """Weights are chosen on every nth utterance of dev. An encoder is slow to run on them all."""


TRIALS = {
    "fifth": Trial(5, None, noise=True),
    "encoder-hour": Trial(5, ENCODER, noise=False, dev_every=3),
    "encoder-minutes": Trial(32, ENCODER, noise=False, dev_every=3),
}

Tally = Floats
"""(utterances, 2): the errors of each, and its tokens."""


def subset(source: Path, every: int) -> Path:
    if every == 1:
        return source
    folder = source.with_name(f"{source.name}_every_{every}")
    for name in ("wav.scp", "text", "utt2spk"):
        rows = list(read_table(source / name).items())[::every]
        write_table(folder / name, {key: row.value for key, row in rows})
    return folder


def in_noise(source: Path) -> Path:
    """A copy with pink noise added, which no system has trained on."""
    folder = source.with_name(f"{source.name}_noisy").absolute()
    if (folder / "wav.scp").exists():
        return folder
    (folder / "audio").mkdir(parents=True, exist_ok=True)
    random = np.random.default_rng(0)
    files = {}
    for key, row in read_table(source / "wav.scp").items():
        speech = read_audio(Path(row.value), _RATE)
        hertz = np.fft.rfftfreq(len(speech), 1 / _RATE)
        spectrum = np.fft.rfft(random.standard_normal(len(speech))) / np.sqrt(hertz.clip(100))
        noise = np.fft.irfft(spectrum, len(speech))
        noisy = speech + noise * speech.std() / noise.std() / 10 ** (_DECIBELS / 20)
        files[key] = str(folder / "audio" / f"{key}.flac")
        soundfile.write(files[key], noisy / max(np.abs(noisy).max(), 1), _RATE)
    for name in ("text", "utt2spk"):
        write_lines(folder / name, read_text(source / name).splitlines())
    write_table(folder / "wav.scp", files)
    return folder


def errors(data: Path, decoded: featlex.Decoded) -> Tally:
    said = read_transcripts(data / "text")
    counts = (Counts.of(align(words, decoded.hypotheses[key].split())) for key, words in said.items())
    return np.array([(each.errors, each.n) for each in counts], float)


def misses(data: Path, decoded: featlex.Decoded, wanted: Collection[str]) -> Tally:
    """Of the `wanted` words alone: those that were substituted or deleted."""
    rows = []
    for key, words in read_transcripts(data / "text").items():
        wrong = [said != heard for said, heard in align(words, decoded.hypotheses[key].split()) if said in wanted]
        rows.append((sum(wrong), len(wrong)))
    return np.array(rows, float)


@dataclass(frozen=True)
class Runner:
    data: Path
    out: Path
    trial: Trial
    jobs: int | None

    def run(self, system: str, seed: int | None) -> dict[str, Tally]:
        speech = subset(self.data / "train", self.trial.every)
        name = system if seed is None else f"{system}-seed{seed}"
        config = self._config(name, seed or 1, trait_rate=0)
        common: dict[str, Any] = {"engine": "numba", "jobs": self.jobs}
        options = {"system": system, "lexicon": self.data / "lexicon.txt", "encoder": seed and self.trial.encoder}
        model = featlex.train(speech, self.out / name, config=config, **options, **common)  # type: ignore[arg-type]

        def decode(part: Path, config: Path = config, label: str = "words", **weights: Any) -> featlex.Decoded:
            out = self.out / name / f"decode_{part.name}_{label}"
            lm = self.data / "words.arpa"
            return featlex.decode(model, part, lm, out, config=config, if_changed=True, **weights, **common)

        dev = subset(self.data / "dev", self.trial.dev_every)
        test = self.data / "test"
        tuned = decode(dev, tune=True)
        tested = decode(test, weights_from=tuned)
        unseen = (_words(test) - _words(speech)) & set(read_text(self.data / "words.arpa").split())
        tallies = {
            "Dev": errors(dev, tuned),
            "Test": errors(test, tested),
            "Unseen words": misses(test, tested, unseen),
        }
        if self.trial.noise:
            noisy = in_noise(subset(test, _NOISY_EVERY))
            tallies["In noise"] = errors(noisy, decode(noisy, weights_from=tuned))
        if not self.trial.encoder:
            by_trait = self._config(f"{name}-by-trait", seed or 1, trait_rate=TIER_RATE)
            has_traits = system in NETWORKS[1:]
            adapted = decode(test, by_trait, "by_trait", weights_from=tuned) if has_traits else tested
            tallies["Test, adapted by trait"] = errors(test, adapted)
        return tallies

    def _config(self, name: str, seed: int, trait_rate: float) -> Path:
        settings = yaml.safe_load(read_text(CONFIG)) | {"decode": {"trait_rate": trait_rate}}
        for section in ("nnet", "encoder"):
            settings[section] = settings.get(section, {}) | {"seed": seed}
        write_lines(path := self.out / f"{name}.yaml", [yaml.safe_dump(settings)])
        return path


def _words(data: Path) -> set[str]:
    return {word for words in read_transcripts(data / "text").values() for word in words}


def rate(tally: Tally) -> float:
    return float(100 * tally[:, 0].sum() / tally[:, 1].sum())


def spread(tallies: Sequence[Tally]) -> str:
    """The mean over the seeds, and their range."""
    rates = list(map(rate, tallies))
    return f"{np.mean(rates):.1f}" + f" ({min(rates):.1f} to {max(rates):.1f})" * (len(rates) > 1)


def difference(ours: Sequence[Tally], control: Sequence[Tally]) -> str:
    """Of the means over the seeds, with its paired interval over utterances."""
    extra = np.mean(ours, axis=0)[:, 0] - np.mean(control, axis=0)[:, 0]
    tokens = ours[0][:, 1]
    return "{:+.2f} [{:.2f}, {:.2f}]".format(100 * extra.sum() / tokens.sum(), *interval(extra, tokens))


def report(results: Mapping[str, Sequence[Mapping[str, Tally]]]) -> None:
    columns = {system: {name: [run[name] for run in runs] for name in runs[0]} for system, runs in results.items()}
    ours = columns["nnet"]
    rows = [["System", *(f"{name} ({tallies[0][:, 1].sum():,.0f})" for name, tallies in ours.items())]]
    rows += [[f"`{system}`", *map(spread, own.values())] for system, own in columns.items()]
    for control in NETWORKS[:-1]:
        rows.append([f"`nnet` less `{control}`", *map(difference, ours.values(), columns[control].values())])
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("work", type=Path)
    parser.add_argument("trials", nargs="+", choices=TRIALS)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--jobs", type=int)
    given = parser.parse_args()
    logging.basicConfig(level=logging.INFO, format="%(asctime)s %(message)s", datefmt="%X")
    for name in given.trials:
        runner = Runner(given.work / "data", given.work / "sharing" / name, TRIALS[name], given.jobs)
        results = {"best": [runner.run("best", None)]}
        for seed in range(1, given.seeds + 1):
            for system in reversed(NETWORKS):
                results.setdefault(system, []).append(runner.run(system, seed))
        report(results)


if __name__ == "__main__":
    main()
