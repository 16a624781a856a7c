"""Lang directories, as prepare_lang.sh would make them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from featlex.arrays import Ints
from featlex.files.writing import write_lines
from featlex.formats.kaldi.dictionaries import NonSpeech, PauseOdds, Sets, UtterancePauses
from featlex.formats.kaldi.transducers import Labels, Networks, Silence, States, transducer, write_openfst

RESERVED = ("<eps>", "#0", "<s>", "</s>")
"""No word may be one of these."""

POSITIONS = {"_B": "begin", "_E": "end", "_I": "internal", "_S": "singleton"}
"""The suffixes for a phone's place in its word, in the order in which prepare_lang.sh numbers them."""

Hmm = tuple[tuple[tuple[int, float], ...], ...]
"""Each state's targets and their probabilities. State i has pdf class i, and one more state ends the model."""


class Spoken(NamedTuple):
    word: str
    probability: float
    phones: tuple[str, ...] | None
    """None for a network."""
    pauses: PauseOdds | None = None

    def with_positions(self) -> Spoken:
        """The same pronunciation, each phone with its place in the word."""
        first, *rest = self.phones or ()
        if not rest:
            return Spoken(self.word, self.probability, (f"{first}_S",), self.pauses)
        phones = (f"{first}_B", *map(_internal, rest[:-1]), f"{rest[-1]}_E")
        return Spoken(self.word, self.probability, phones, self.pauses)


@cache
def _internal(phone: str) -> str:
    return f"{phone}_I"


@dataclass(frozen=True)
class PhoneSet:
    non_speech: NonSpeech
    roots: Sets
    """The speech phones. Those of one set share a tree."""
    hmms: Mapping[str, Hmm]
    """Every phone's topology."""
    questions: Sets
    has_positions: bool = False

    @classmethod
    def of(cls, non_speech: NonSpeech, roots: Sets, hmms: Mapping[str, Hmm], questions: Sets = ()) -> PhoneSet:
        """Kaldi wants some question to tell apart the phones that share a tree, so the noises get theirs."""
        alone = [(phone,) for members in non_speech.sets if len(members) > 1 for phone in members]
        distinct = dict.fromkeys([tuple(non_speech.phones), *alone, *map(tuple, questions)])
        return cls(non_speech, roots, hmms, list(distinct))

    @property
    def sets(self) -> Sets:
        return [*self.non_speech.sets, *self.roots]

    @cached_property
    def speech(self) -> list[str]:
        return [phone for members in self.roots for phone in members]

    @cached_property
    def numbers(self) -> dict[str, int]:
        return {phone: number for number, phone in enumerate([*self.non_speech.phones, *self.speech], 1)}

    def with_positions(self) -> PhoneSet:
        """Each phone in each place of a word. Silence and noise may also lie between words."""
        quiet = self.non_speech.phones
        forms = {phone: [phone + suffix for suffix in POSITIONS] for phone in self.speech}
        forms |= {phone: [phone + suffix for suffix in ("", *POSITIONS)] for phone in quiet}

        def expanded(sets: Sets) -> list[list[str]]:
            return [[form for phone in members for form in forms[phone]] for members in sets]

        questions = expanded(self.questions)
        questions += [[phone + suffix for phone in self.speech] for suffix in POSITIONS]
        questions += [[phone + suffix for phone in quiet] for suffix in ("", *POSITIONS)]
        hmms = {form: self.hmms[phone] for phone in forms for form in forms[phone]}
        non_speech = self.non_speech._replace(sets=expanded(self.non_speech.sets))
        return PhoneSet(non_speech, expanded(self.roots), hmms, questions, has_positions=True)


def word_numbers(words: Iterable[str], added: Collection[str] = ()) -> dict[str, int]:
    """The numbering of every words.txt, which is that of prepare_lang.sh.

    Words that were `added` to a dictionary come last, so that its own keep their numbers.
    """
    spellings = sorted(set(words).difference(RESERVED), key=str.encode)
    own = [word for word in spellings if word not in added]
    others = [word for word in spellings if word in added]
    return {word: number for number, word in enumerate([RESERVED[0], *own, *RESERVED[1:], *others])}


def write_symbols(path: Path, numbers: Mapping[str, int]) -> None:
    write_lines(path, (f"{symbol} {number}" for symbol, number in numbers.items()))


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
    pauses: UtterancePauses | None = None
    """With these, each entry may have its own odds of a pause."""
    added_words: Collection[str] = ()

    @cached_property
    def words(self) -> dict[str, int]:
        return word_numbers((entry.word for entry in self.entries), self.added_words)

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
        write_symbols(words, self.words)
        write_symbols(phones, self.numbers)

    @cached_property
    def _labels(self) -> Labels:
        words = np.array([self.words[entry.word] for entry in self.entries])
        costs = 0.0 - np.log([entry.probability for entry in self.entries])
        if self.pauses is None:
            return Labels(words, costs, self.endings)
        usual = PauseOdds(self.pauses.overall)
        return Labels(words, costs, self.endings, np.array([entry.pauses or usual for entry in self.entries]))

    def transducer(self, *, disambiguated: bool) -> list[States]:
        numbers = self.numbers
        labels = self._labels._replace(endings=np.where(self.endings * disambiguated, numbers["#0"] + self.endings, 0))
        pauses = self.pauses or UtterancePauses(self.silence_probability)
        silence = Silence(numbers[self.silence], pauses, numbers[self.marks[-1]] * disambiguated)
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
        _write_align_lexicon(folder / "phones", lang)
    if phones.has_positions:
        places = {phone: POSITIONS.get(phone[-2:], "nonword") for phone in phones.numbers}
        write_lines(folder / "phones" / "word_boundary.txt", map(" ".join, places.items()))
        write_lines(folder / "phones" / "word_boundary.int", (f"{numbers[each]} {places[each]}" for each in places))
    write_openfst(folder / "L.fst", lang.transducer(disambiguated=False))
    write_openfst(folder / "L_disambig.fst", lang.transducer(disambiguated=True))


def _write_align_lexicon(folder: Path, lang: Lang) -> None:
    rows = sorted([(RESERVED[0], (lang.silence,)), *((each.word, each.phones or ()) for each in lang.entries)])
    words = lang.words
    number = {phone: str(each) for phone, each in lang.numbers.items()}.__getitem__
    write_lines(folder / "align_lexicon.txt", (f"{word} {word} {' '.join(said)}" for word, said in rows))
    lines = (f"{words[word]} {words[word]} {' '.join(map(number, said))}" for word, said in rows)
    write_lines(folder / "align_lexicon.int", lines)


def _disambiguation(entries: Sequence[Spoken]) -> list[int]:
    """The number of the symbol that must end each entry, or 0. A string of phones needs one if it is another's, or the
    start of another's. A network may share a path with any other, so it has its word's own."""
    strings = Counter(entry.phones for entry in entries if entry.phones)
    # In sorted order, a string that starts others comes just before one of them.
    prefixes = {phones for phones, later in pairwise(sorted(strings)) if later[: len(phones)] == phones}
    ambiguous = prefixes.union(phones for phones, count in strings.items() if count > 1)
    used = Counter[tuple[str, ...]]()
    own = dict[str, int]()
    endings = []
    for word, _, phones, _ in entries:
        if phones is None:
            endings.append(own.setdefault(word, len(own) + 1))
        elif phones in ambiguous:
            used[phones] += 1
            endings.append(used[phones])
        else:
            endings.append(0)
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
    both("sets", phones.sets)
    both("roots", phones.sets, ["shared", "split"])
    both("extra_questions", phones.questions)
    write_lines(folder / "wdisambig.txt", ["#0"])
    write_lines(folder / "wdisambig_phones.int", [str(numbers["#0"])])
    write_lines(folder / "wdisambig_words.int", [str(backoff_word)])
