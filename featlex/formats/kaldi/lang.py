"""Lang directories, as prepare_lang.sh would make them with phones that know nothing of their place in the word."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from featlex.arrays import Ints
from featlex.files.writing import write_lines
from featlex.formats.kaldi.dictionaries import NonSpeech, Sets
from featlex.formats.kaldi.transducers import Labels, Networks, Silence, States, transducer, write_openfst

RESERVED = ("<eps>", "#0", "<s>", "</s>")
"""No word may be one of these."""

Hmm = tuple[tuple[tuple[int, float], ...], ...]
"""Each state's targets and their probabilities. State i has pdf class i, and one more state ends the model."""


class Spoken(NamedTuple):
    word: str
    probability: float
    phones: tuple[str, ...] | None
    """None for a network."""


@dataclass(frozen=True)
class PhoneSet:
    non_speech: NonSpeech
    hmms: Mapping[str, Hmm]
    """Of every phone."""
    questions: Sets = ()

    @cached_property
    def speech(self) -> list[str]:
        return [phone for phone in self.hmms if phone not in self.non_speech.phones]

    @cached_property
    def numbers(self) -> dict[str, int]:
        return {phone: number for number, phone in enumerate([*self.non_speech.phones, *self.speech], 1)}

    @cached_property
    def all_questions(self) -> Sets:
        """Kaldi wants some question to tell apart the phones that share a tree."""
        alone = [(phone,) for members in self.non_speech.sets if len(members) > 1 for phone in members]
        return list(dict.fromkeys([tuple(self.non_speech.phones), *alone, *map(tuple, self.questions)]))


def topology_lines(phones: PhoneSet) -> Iterator[str]:
    groups: dict[Hmm, list[int]] = {}
    for phone, number in phones.numbers.items():
        groups.setdefault(phones.hmms[phone], []).append(number)
    yield "<Topology>"
    for hmm, members in groups.items():
        yield f"<TopologyEntry>\n<ForPhones>\n{' '.join(map(str, members))}\n</ForPhones>"
        for state, arcs in enumerate(hmm):
            transitions = " ".join(f"<Transition> {target} {probability:.6g}" for target, probability in arcs)
            yield f"<State> {state} <PdfClass> {state} {transitions} </State>"
        yield f"<State> {len(hmm)} </State>\n</TopologyEntry>"
    yield "</Topology>"


@dataclass(frozen=True)
class Lang:
    """The symbols and the lexicon transducers that Kaldi's and icefall's lang directories both have."""

    phones: Sequence[str]
    silence: str
    entries: Sequence[Spoken]
    networks: Sequence[Networks]
    """The pronunciation of each of `entries`, in order."""
    silence_probability: float
    skip_probability: float

    @cached_property
    def words(self) -> dict[str, int]:
        spellings = sorted({entry.word for entry in self.entries}, key=str.encode)
        return {word: number for number, word in enumerate([RESERVED[0], *spellings, *RESERVED[1:]])}

    @cached_property
    def endings(self) -> Ints:
        return np.array(_disambiguation(self.entries))

    @cached_property
    def marks(self) -> list[str]:
        """The disambiguation symbols. The last is the optional silence's."""
        return [f"#{number}" for number in range(self.endings.max() + 2)]

    @cached_property
    def numbers(self) -> dict[str, int]:
        return {symbol: number for number, symbol in enumerate([RESERVED[0], *self.phones, *self.marks])}

    def write_symbols(self, words: Path, phones: Path) -> None:
        for path, table in ((words, self.words), (phones, self.numbers)):
            write_lines(path, (f"{symbol} {number}" for symbol, number in table.items()))

    def transducer(self, *, disambiguated: bool) -> list[States]:
        numbers = self.numbers
        costs = np.array([0.0 - math.log(entry.probability) for entry in self.entries])
        endings = np.where(self.endings * disambiguated, numbers["#0"] + self.endings, 0)
        labels = Labels(np.array([self.words[entry.word] for entry in self.entries]), costs, endings)
        silence = Silence(numbers[self.silence], self.silence_probability, numbers[self.marks[-1]] * disambiguated)
        backoff = (numbers["#0"], self.words["#0"]) if disambiguated else None
        return transducer(self.networks, numbers, labels, silence, self.skip_probability, backoff)


def write_lang(folder: Path, phones: PhoneSet, lang: Lang, oov: str) -> None:
    words = lang.words
    numbers = lang.numbers
    entries = lang.entries
    lang.write_symbols(folder / "words.txt", folder / "phones.txt")
    write_lines(folder / "oov.txt", [oov])
    write_lines(folder / "oov.int", [str(words[oov])])
    write_lines(folder / "topo", topology_lines(phones))
    _write_phone_lists(folder / "phones", phones, lang.marks, numbers, words["#0"])
    if all(entry.phones for entry in entries):
        rows = sorted(
            {(RESERVED[0], (phones.non_speech.silence,)), *((each.word, each.phones or ()) for each in entries)}
        )
        write_lines(folder / "phones" / "align_lexicon.txt", (" ".join([w, w, *said]) for w, said in rows))
        lines = (" ".join(map(str, [words[w], words[w], *map(numbers.get, said)])) for w, said in rows)
        write_lines(folder / "phones" / "align_lexicon.int", lines)
    write_openfst(folder / "L.fst", lang.transducer(disambiguated=False))
    write_openfst(folder / "L_disambig.fst", lang.transducer(disambiguated=True))


def _disambiguation(entries: Sequence[Spoken]) -> list[int]:
    """The number of the symbol that must end each entry, or 0. A string of phones needs one if it is another's, or the
    start of another's. A network may share a path with any other, so it has its word's own."""
    strings = Counter(entry.phones for entry in entries if entry.phones)
    prefixes = {phones[:length] for phones in strings for length in range(1, len(phones))}
    used = Counter[tuple[str, ...]]()
    own = dict[str, int]()
    endings = []
    for word, _, phones in entries:
        if phones is None:
            endings.append(own.setdefault(word, len(own) + 1))
        else:
            used[phones] += strings[phones] > 1 or phones in prefixes
            endings.append(used[phones])
    return endings


def _write_phone_lists(
    folder: Path, phones: PhoneSet, marks: Sequence[str], numbers: Mapping[str, int], backoff_word: int
) -> None:
    def both(name: str, rows: Iterable[Sequence[str]], head: Sequence[str] = ()) -> None:
        listed = list(rows)
        write_lines(folder / f"{name}.txt", (" ".join([*head, *row]) for row in listed))
        write_lines(
            folder / f"{name}.int", (" ".join([*head, *(str(numbers[each]) for each in row)]) for row in listed)
        )

    quiet = phones.non_speech.phones
    sets = [*phones.non_speech.sets, *((phone,) for phone in phones.speech)]
    columns = {
        "silence": quiet,
        "nonsilence": phones.speech,
        "optional_silence": [phones.non_speech.silence],
        "context_indep": quiet,
        "disambig": marks,
    }
    for name, column in columns.items():
        both(name, ((each,) for each in column))
        write_lines(folder / f"{name}.csl", [":".join(str(numbers[each]) for each in column)])
    both("sets", sets)
    both("roots", sets, ["shared", "split"])
    both("extra_questions", phones.all_questions)
    write_lines(folder / "wdisambig.txt", ["#0"])
    write_lines(folder / "wdisambig_phones.int", [str(numbers["#0"])])
    write_lines(folder / "wdisambig_words.int", [str(backoff_word)])
