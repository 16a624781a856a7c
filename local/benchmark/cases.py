"""What commands.py times. Paths start from the folder that inputs.py fills, where `data` is the prepared corpus.

`{out}` is a new name for each run. A later row finds an earlier one's output under that row's `made`.
"""

from __future__ import annotations

from typing import NamedTuple


class Peer(NamedTuple):
    name: str
    needs: str
    """A Python package, or else a program."""
    command: str


class Case(NamedTuple):
    command: str
    work: str
    """`{sentence}`, `{few}` and `{many}` are the lengths of those data directories."""
    call: str = ""
    """The same in Python, if the API has it."""
    peer: Peer | None = None
    made: str = ""
    repeats: int = 1


def _sphinx(task: str, data: str) -> Peer:
    return Peer("pocketsphinx", "pocketsphinx", f"{{peers}} {task} {data}")


def _praat(data: str) -> Peer:
    return Peer("Parselmouth", "parselmouth", f"{{peers}} measure {data}")


_FEW = "--lexicon few.dict few"
_PARSED = "--lexicon few.dict few --most 2 --out {out}"
_SCLITE = Peer("sclite", "sctk", "sctk sclite -r scored/text.trn trn -h scored/hyp.trn trn -i rm -o sum stdout")

SMALL = [
    Case("--help", "the list of commands"),
    Case("show tree", "one word", "network('tree')"),
    Case(
        "align sentence --out {out}",
        "one sentence, {sentence}",
        "align('sentence.opus')",
        _sphinx("align", "sentence"),
        made="aligned-sentence",
        repeats=3,
    ),
    Case("align unknown --out {out}", "one with an unknown word", "align_corpus('unknown', '{out}')"),
    Case("align few --out {out}", "8 utterances, {few}", "align_corpus('few', '{out}')", made="aligned-few"),
    Case("align sentence --model large --out {out}", "one sentence", "align('sentence.opus', model='large')"),
    Case(
        "transcribe sentence",
        "one sentence",
        "transcribe('sentence.opus')",
        _sphinx("transcribe", "sentence"),
        repeats=3,
    ),
    Case("transcribe sentence --model large", "one sentence", "transcribe('sentence.opus', model='large')"),
    Case("measure aligned-sentence --out {out}", "one sentence", "measure('aligned-sentence')", _praat("sentence")),
    Case("posteriors sentence --out {out}", "one sentence", "posteriors('sentence.opus')"),
    Case("report aligned-sentence", "one aligned sentence"),
    Case("syllabify few.dict", "the words of 8 utterances", "syllabify(lexicon='few.dict')"),
    Case("generate few.dict --out {out}", "those words", "generate('few.dict', '{out}', jobs=1)"),
    Case(
        "lexicon few --language espeak:en-us --out {out}",
        "those words",
        "write_lexicon('few', '{out}', language='espeak:en-us')",
    ),
    Case("language ipa.dict --out {out}", "3 words", "write_language('ipa.dict', '{out}')"),
    Case(f"validate {_FEW}", "8 utterances"),
    Case(f"prepare custom {_FEW} --out {{out}}", "8 utterances"),
    Case("features few", "8 utterances", "make_features('few', jobs=1)"),
    Case("labels few --out {out}", "8 utterances"),
    Case("lm few --out {out}", "8 utterances", "estimate_lm('few', '{out}')", made="few.arpa"),
    Case(
        f"train {_FEW} --system bundle --out {{out}}",
        "`bundle`, 8 utterances",
        "train('few', '{out}', system='bundle', lexicon='few.dict', jobs=1)",
        made="recipe/exp/bundle",
    ),
    Case(
        "decode recipe/exp/bundle few --lm few.arpa --out {out}",
        "8 utterances",
        "decode('recipe/exp/bundle', 'few', 'few.arpa', '{out}', jobs=1)",
        made="recipe/exp/bundle/decode_few_words",
    ),
    Case(
        "rescore recipe/exp/bundle few recipe/exp/bundle/decode_few_words --out {out}",
        "8 utterances",
        "rescore('recipe/exp/bundle', 'few', 'recipe/exp/bundle/decode_few_words', '{out}', jobs=1)",
    ),
    Case("learn recipe/exp/bundle few --out {out}", "8 utterances"),
    Case("results recipe", "one decoding"),
    Case("report recipe --out {out}.html", "one decoding"),
    Case("export recipe/exp/bundle --out {out}", "that system", "export('recipe/exp/bundle', '{out}')", made="export"),
    Case("import export/htk/hmmdefs --dict export/htk/dict --out {out}", "that system"),
    Case("score scored/text scored/hyp", "the test set", "score('scored/text', 'scored/hyp')", _SCLITE),
    Case(f"parse-syllables {_PARSED}", "2 utterances"),
    Case("timemap parse sentence.opus", "one sentence"),
    Case(f"ful test {_PARSED} --faults 0", "2 utterances"),
]
"""Each is timed as a first run, as a later one, and as a call in a Python process that has made it before."""

LARGE = [
    Case("align many --out {out}", "{many}", peer=_sphinx("align", "many"), made="aligned"),
    Case("align many --out aligned", "the same again, with nothing changed"),
    Case("align few --model large --out {out}", "{few}"),
    Case("measure aligned --out {out}", "{many}", peer=_praat("many")),
    Case("transcribe few", "{few}", peer=_sphinx("transcribe", "few")),
    Case("transcribe many", "{many}"),
    Case("transcribe many", "the same again, with nothing changed"),
    Case("transcribe few --model large", "{few}"),
    Case("posteriors many --out {out}", "{many}"),
    Case("features many", "{many}"),
    Case("generate data/lexicon.txt --out {out}", "the benchmark's lexicon"),
    Case("lm corpus.txt --order 3 --text-format lines --out {out}", "a trigram of {words} random words"),
    Case(
        "score scored/text scored/hyp", "the test set", peer=Peer("jiwer", "jiwer", "{peers} score scored scored/hyp")
    ),
]
"""Each is timed once, with the caches that the small cases left."""
