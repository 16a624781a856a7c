import shutil

from featlex.audio.recordings import audio_files
from featlex.languages import ENGLISH


def test_each_kind_of_file_is_recognised(cli, tone_data, write):
    kinds = {
        ENGLISH: "the language American English",
        tone_data / "lexicon.txt": "a dictionary of 9 words",
        tone_data / "lm.arpa": "order 2",
        tone_data / "config.yaml": "a configuration",
        tone_data / "dev": "8 utterances",
        audio_files(tone_data / "dev")[0]: "a recording of",
        write("a.vtt", "00:00.000 --> 00:01.000\n<v Ann>tea"): "1 turns; speakers: Ann",
    }
    assert all(said in cli("validate", path).stdout for path, said in kinds.items())


def test_every_bad_line_is_listed_where_other_commands_stop_at_fifty(cli, write):
    path = write("lexicon", "word\tpronunciation\na ey\n" + "b qq\n" * 70)
    lines = cli("validate", path, fails=True).stderr.splitlines()
    assert len(lines) == 70 and "lexicon:3:" in lines[0] and "lexicon:72:" in lines[-1]
    assert cli("syllabify", path, fails=True).stderr.splitlines()[50:] == ["20 more: 'featlex validate' lists all"]


def test_a_data_directorys_faults_come_together(cli, tone_data, write, tmp_path):
    data = shutil.copytree(tone_data / "dev", tmp_path / "data")
    text, scp = ((data / name).read_text(encoding="utf-8").splitlines() for name in ("text", "wav.scp"))
    write("data/text", "\n".join([text[0] + " zzzq" + " antidisestablishmentarianism" * 9, *text[1:]]))
    result = cli("validate", data)
    assert "zzzq 1" in result.stdout and f"too short to align: {text[0].split()[0]}" in result.stderr
    write("data/text", "\n".join(text[1:]))
    write("data/wav.scp", "\n".join([f"{scp[0].split()[0]} {write('empty.wav', '')}", *scp[1:]]))
    said = cli("validate", data, fails=True).stderr
    assert "wav.scp:1:" in said and "empty.wav: is empty" in said and "text: has no line for" in said
