"""LibriSpeech (Panayotov, Chen, Povey and Khudanpur): SUBSET/SPEAKER/CHAPTER/*.trans.txt beside the audio."""

from __future__ import annotations

import logging
from pathlib import Path

from featlex.audio.decoding import SUFFIXES
from featlex.corpus.common import Corpus, find_audio, first_file, hold_out
from featlex.errors import FeatlexError
from featlex.formats.kaldi.data import Utterance
from featlex.formats.kaldi.tables import read_table

log = logging.getLogger(__name__)


def read(source: Path, _scratch: Path) -> Corpus:
    """Every train* subset trains. Of dev* and test*, the clean ones are used; a missing one is held out."""
    root = source / "LibriSpeech" if (source / "LibriSpeech").is_dir() else source
    train, dev, test = (_subsets(root, name) for name in ("train", "dev", "test"))
    if not train:
        raise FeatlexError("is not LibriSpeech: it has no train*/SPEAKER/CHAPTER/*.trans.txt", source)
    if not test:
        log.info("no test subset, so half of the dev speakers stand in" if dev else "no test subset: holding one out")
        if dev:
            dev, test = hold_out(dev, 2, source)
        else:
            train, test = hold_out(train, 10, source)
    if not dev:
        log.info("no dev subset: holding out a tenth of the training speakers")
        train, dev = hold_out(train, 10, source)
    names = ("lexicon.txt", "librispeech-lexicon.txt")
    lexicon = first_file(root, *names) or first_file(source, *names)
    return Corpus(train, dev, test, lexicon, first_file(root, "words.arpa"), first_file(root, "phones.arpa"))


def _subsets(root: Path, name: str) -> list[Utterance]:
    folders = [folder for folder in sorted(root.glob(f"{name}*")) if folder.is_dir()]
    if name != "train":
        folders = [folder for folder in folders if "other" not in folder.name] or folders
    # The small subsets repeat utterances of the large ones.
    utterances = {}
    for listing in (path for folder in folders for path in sorted(folder.glob("*/*/[!.]*.trans.txt"))):
        for key, row in read_table(listing).items():
            audio = find_audio(listing.parent, key, SUFFIXES, listing, row.line)
            utterances[key] = Utterance(key, key.split("-")[0], audio, tuple(row.value.lower().split()))
    return list(utterances.values())
