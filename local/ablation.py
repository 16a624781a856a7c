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
from featlex.formats.files import write_lines
from featlex.formats.kaldi.tables import read_table, write_table

CONFIG = Path(__file__).parents[1] / "conf" / "librispeech.yaml"
TASKS = ("phones", "words")
_NOTHING = {"splice": 0, "adapt": False, "probabilities": False, "mmi_iterations": 0}


def featlex(*arguments: object) -> str:
    return subprocess.check_output([sys.executable, "-m", "featlex", *map(str, arguments)], text=True)


class Ablation:
    def __init__(self, work: Path) -> None:
        self.work, self.data, self.out = work, work / "data", work / "ablation"

    def trained(self, name: str, system: str, *options: object, data: str = "train", **changes: dict[str, Any]) -> Path:
        settings = {key: section | changes.get(key, {}) for key, section in asdict(read_config(CONFIG, system)).items()}
        write_lines(config := self.out / f"{name}.yaml", [yaml.safe_dump(settings)])
        common = "--lexicon", self.data / "lexicon.txt", "--config", config, "--engine", "numba", *options
        featlex("train", self.data / data, "--system", system, "--out", self.out / name, *common)
        return self.decoded(self.out / name, name, TASKS[1:] if system.startswith("bundle") else TASKS)

    def decoded(self, model: Path, name: str, tasks: Sequence[str] = TASKS) -> Path:
        for task in tasks:
            dev, test = (self.out / name / f"decode_{part}_{task}" for part in ("dev", "test"))
            common = ["--lm", self.data / f"{task}.arpa", "--config", CONFIG, "--engine", "numba", "--if-changed"]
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

    def steps(self) -> None:
        best, triphones = self.work / "exp" / "best", self.work / "exp" / "best-tri"
        self.row("triphones", plain := self.trained("plain", "best-tri", refine=_NOTHING))
        self.row("LDA and MLLT", lda := self.trained("lda", "best-tri", refine=_NOTHING | {"splice": 4}), plain)
        adapted = self.trained("sat", "best-tri", refine={"probabilities": False, "mmi_iterations": 0})
        self.row("speaker adaptation", adapted, lda)
        self.row("probabilities", likely := self.decoded(triphones / "before_mmi.npz", "probabilities"), adapted)
        self.row(
            "quinphones", quin := self.trained("quin", "best", refine={"prosody": False, "mmi_iterations": 0}), likely
        )
        self.row("prosody", prosody := self.decoded(best / "before_mmi.npz", "prosody"), quin)
        self.row("MMI: best", best, prosody)
        self.row("MMI on triphones: best-tri", triphones, likely)
        self.row("best against best-tri", best, triphones)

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
