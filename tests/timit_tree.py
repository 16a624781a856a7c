"""A made-up tree of the full TIMIT's shape: 630 speakers and 6,300 utterances, with empty audio files."""

import itertools
import string

from featlex.formats.timit import CORE_SPEAKERS, DEV_SPEAKERS

TEST_SPEAKERS = (11, 26, 26, 32, 28, 11, 23, 11)
"""In each dialect region."""
DICTIONARY = """; made up
; teeny  /t iy1 n iy/
'em  /ax m/
-ups  /ah1 p s/
anti-  /ae1 n t iy/
mr.  /m ih1 s t axr/
read~v_past  /r eh1 d/
read~v_pres  /r iy1 d/
"""
WORDS = ("'em", "ups", "anti", "mr", "read", "teeny", "cat")
PHONES = "h# q ax-h dcl jh ao tcl kcl k ix dx epi en pau zh h#"


def make_tree(root):
    made_up = (f"{'fm'[n % 2]}z{a}{b}0" for n, (a, b) in enumerate(itertools.product(string.ascii_lowercase, repeat=2)))
    named = sorted(CORE_SPEAKERS | DEV_SPEAKERS)
    regions = [region for region, count in enumerate(TEST_SPEAKERS, 1) for _ in range(count)]
    speakers = [("TEST", *each) for each in zip(regions, itertools.chain(named, made_up), strict=False)]
    speakers += [("TRAIN", number % 8 + 1, next(made_up)) for number in range(462)]
    for number, (part, region, speaker) in enumerate(speakers):
        folder = root / part / f"DR{region}" / speaker.upper()
        folder.mkdir(parents=True)
        names = [
            "SA1",
            "SA2",
            *(f"SX{number % 90 * 5 + n}" for n in range(5)),
            *(f"SI{453 + 3 * number + n}" for n in range(3)),
        ]
        for name in names:
            words = [WORDS[(int(name[2:]) + place) % len(WORDS)] for place in range(3)]
            for suffix, labels in (("WRD", words), ("PHN", PHONES.split())):
                text = "".join(f"{100 * place} {100 * place + 100} {label}\n" for place, label in enumerate(labels))
                (folder / f"{name}.{suffix}").write_text(text, encoding="utf-8")
            (folder / f"{name}.WAV").touch()
    (root / "DOC").mkdir()
    (root / "DOC" / "TIMITDIC.TXT").write_text(DICTIONARY, encoding="utf-8")
    return root
