import re
from pathlib import Path

import numpy as np
import soundfile

from tests import tones
from tests.recipes.test_recipes import error_rates, run


def make_prompts(folder):
    """Tones in the layout of Asterisk's archive."""
    folder.mkdir()
    random = np.random.default_rng(0)
    lines = []
    for name in ["vm-intro", *(f"prompt.{number}" for number in range(70))]:
        words = random.choice(list(tones.LEXICON), random.integers(2, 7))
        soundfile.write(folder / f"{name}.wav", tones.speak(words, random), tones.RATE)
        lines.append(f"{name}: {' '.join(words).capitalize()}.\n")
    (folder / "core-sounds-en.txt").write_text("".join(lines), encoding="utf-8")
    return folder


def sentences(path):
    return dict(line.partition(" ")[::2] for line in path.read_text(encoding="utf-8").splitlines())


def test_the_demo_ends_with_speech_error_rates_a_picture_and_files(tmp_path, write):
    work = tmp_path / "my work"
    corpus = make_prompts(tmp_path / "the prompts")
    options = ["--corpus", corpus, "--work", work, "--config", write("c.yaml", tones.CONFIG), "--jobs", 1]
    result = run("demo/run.sh", *options, "--systems", "mono bundle-tree", cwd=tmp_path)
    assert result.returncode == 0, result.stderr

    said = sentences(work / "data" / "test" / "text")
    heard = sentences(work / "exp" / "bundle-tree" / "decode_test_words" / "hyp.txt")
    expected = [(words, heard[key]) for key, words in said.items() if len(words.split()) >= 5][:6]
    assert expected and re.findall(r"said +(.*)\n +heard  (.*)", result.stdout) == expected

    for (system, part), rate in error_rates(work).items():
        assert re.search(rf"(?m)^{system} +{part} .* {rate:.2f}$", result.stdout)
    assert error_rates(work)["bundle-tree", "test"] < 20

    paths = {label: Path(path) for label, path in re.findall(r"(?m)^(\w.*?)  +(/.*)$", result.stdout)}
    assert paths["Aligned articulators"].read_bytes().startswith(b"\x89PNG")
    assert (paths["Files for HTK"] / "hmmdefs").exists() and (paths["Files for Kaldi"] / "lang" / "L.fst").exists()
    assert all(path.exists() for path in paths.values())

    again = run("demo/run.sh", *options, "--systems", "mono bundle-tree", "--stage", 7, cwd=tmp_path)
    assert again.returncode == 0 and again.stdout == result.stdout
