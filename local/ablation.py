"""What each technique in `best` is worth, and `best` against `best-tri` on a fifth of the training speech.

python local/ablation.py WORK [steps|fifth|bundles]...

WORK is the librispeech recipe's, after `--systems "best-tri best"`. Every row chooses its weights on dev, and is
compared on test with the row that it adds one thing to. A second run does only what is left.
"""

from __future__ import annotations

import json
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import yaml

from featlex.config import read_config
from featlex.files.writing import write_lines
from featlex.formats.kaldi.tables import read_table, write_table

CONFIG = Path(__file__).parents[1] / "conf" / "librispeech.yaml"
TASKS = ("phones", "words")
_NOTHING = {"splice": 0, "adapt": False, "probabilities": False, "mmi_iterations": 0}
_KALDIS_SIZE: dict[str, dict[str, Any]] = {
    "train": {"gaussians": 15000},
    "tying": {"states": 2000, "frames_per_state": 750},
    "decode": {"lm_weight": 14, "word_penalty": 1},
    "decode_phones": {"lm_weight": 7, "word_penalty": 0},
}
_ALL = {"splice": 4, "dimensions": 40, "adapt": True, "probabilities": True, "mmi_iterations": 4}


def featlex(*arguments: object) -> str:
    return subprocess.check_output([sys.executable, "-m", "featlex", *map(str, arguments)], text=True)


class Ablation:
    def __init__(self, work: Path) -> None:
        self.work = work
        self.data = work / "data"
        self.out = work / "ablation"

    def trained(self, name: str, system: str, *options: object, data: str = "train", **changes: dict[str, Any]) -> Path:
        settings = {key: section | changes.get(key, {}) for key, section in asdict(read_config(CONFIG, system)).items()}
        write_lines(config := self.out / f"{name}.yaml", [yaml.safe_dump(settings)])
        common = "--lexicon", self.data / "lexicon.txt", "--config", config, "--engine", "numba", *options
        featlex("train", self.data / data, "--system", system, "--out", self.out / name, *common)
        return self.decoded(self.out / name, name, config, TASKS[1:] if system.startswith("bundle") else TASKS)

    def decoded(self, model: Path, name: str, config: Path, tasks: Sequence[str] = TASKS) -> Path:
        for task in tasks:
            dev, test = (self.out / name / f"decode_{part}_{task}" for part in ("dev", "test"))
            common = ["--lm", self.data / f"{task}.arpa", "--config", config, "--engine", "numba", "--if-changed"]
            common += ["--phones"] * (task == "phones")
            featlex("decode", model, self.data / "dev", "--tune", "--out", dev, *common)
            featlex("decode", model, self.data / "test", "--weights-from", dev, "--out", test, *common)
        return self.out / name

    def row(self, label: str, exp: Path, against: Path | None = None) -> None:
        cells = []
        for task in (each for each in TASKS if (exp / f"decode_test_{each}").exists()):
            dev, test = (
                json.loads(
                    featlex(
                        "score",
                        self.data / part,
                        *(each / f"decode_{part}_{task}" / "hyp.txt" for each in (against or exp, exp)),
                        "--json",
                        *["--phones"] * (task == "phones"),
                    )
                )[1]
                for part in ("dev", "test")
            )
            change = (
                "{:+.2f} [{:.2f}, {:.2f}]".format(test["difference"], *test["difference_interval"]) if against else ""
            )
            cells += [f"{dev['error_rate']:.1f}", f"{test['error_rate']:.1f}", change]
        print(f"| {' | '.join([label, *cells])} |", flush=True)

    def small(self, name: str, system: str, **refine: Any) -> Path:
        return self.trained(name, system, data="train", **_KALDIS_SIZE, refine=_ALL | refine)

    def before_mmi(self, exp: Path, name: str) -> Path:
        return self.decoded(exp / "before_mmi.npz", name, exp.with_suffix(".yaml"))

    def steps(self) -> None:
        self.row("triphones", plain := self.small("plain", "tri", **_NOTHING))
        self.row("LDA and MLLT", lda := self.small("lda", "tri", **_NOTHING | {"splice": 4}), plain)
        self.row("speaker adaptation", adapted := self.small("sat", "tri", probabilities=False, mmi_iterations=0), lda)
        self.row("probabilities", likely := self.before_mmi(mmi := self.small("mmi", "tri"), "probabilities"), adapted)
        self.row("MMI", mmi, likely)
        self.row("size: best-tri", triphones := self.work / "exp" / "best-tri", mmi)
        self.row("prosody: best", self.work / "exp" / "best", triphones)
        self.row("quinphones", quin := self.small("quin", "quin", mmi_iterations=0), likely)
        quin_mmi = self.small("quin-mmi", "quin", prosody=True)
        self.row("prosody on those", prosody := self.before_mmi(quin_mmi, "prosody"), quin)
        self.row("MMI on those", quin_mmi, prosody)

    def fifth(self) -> None:
        """Every fifth utterance, so all the speakers, and a fifth of the Gaussians."""
        for name in ("wav.scp", "text", "utt2spk"):
            rows = list(read_table(self.data / "train" / name).items())[::5]
            write_table(self.data / "fifth" / name, {key: row.value for key, row in rows})
        featlex("features", self.data / "fifth", "--if-changed")
        size = {"gaussians": read_config(CONFIG, "best").train.gaussians // 5}
        self.row("best-tri, a fifth", triphones := self.trained("fifth-tri", "best-tri", data="fifth", train=size))
        self.row("best, a fifth", self.trained("fifth", "best", data="fifth", train=size), triphones)

    def bundles(self) -> None:
        self.row("bundle", plain := self.trained("bundle", "bundle"))
        featlex("learn", plain, self.data / "train", "--engine", "numba", "--out", learned := self.out / "language")
        self.row("learned rates", self.trained("learned", "bundle", "--language", learned), plain)
        self.row("bundle-tree", self.trained("bundle-tree", "bundle-tree"), plain)


if __name__ == "__main__":
    ablation = Ablation(Path(sys.argv[1]))
    for part in sys.argv[2:] or ("steps", "fifth", "bundles"):
        {"steps": ablation.steps, "fifth": ablation.fifth, "bundles": ablation.bundles}[part]()
