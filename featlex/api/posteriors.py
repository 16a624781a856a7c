"""Each tier's posteriors, frame by frame."""

from __future__ import annotations

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

from featlex.api import arguments
from featlex.api.arguments import PathLike, os_errors, writing_call
from featlex.api.audio import Audio, as_recording
from featlex.api.models import ModelLike, as_model
from featlex.api.pictures import Drawable
from featlex.audio.recordings import Recording
from featlex.config import PICTURES
from featlex.corpus.names import name_fault
from featlex.errors import FeatlexError, some
from featlex.files.writing import Transaction, output_folder
from featlex.inference.failures import Failure
from featlex.inference.posterior_files import FORMATS, STEM, file_of, write_posteriors
from featlex.inference.posteriors import TierPosteriors, posteriors_of
from featlex.inference.sources import find_recordings
from featlex.inference.speech import in_batches
from featlex.model.nnet import Hybrid, as_predicting_network

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_log = logging.getLogger(__name__)


@dataclass(frozen=True, repr=False)
class Posteriors(TierPosteriors, Drawable):
    """How likely each value of each tier is, in each frame of one recording. A notebook shows it as a picture."""

    def _figure(self, start: float | None, end: float | None) -> Figure:
        from featlex.views.posteriors import posteriors_figure

        return posteriors_figure(self, start, end)

    def __repr__(self) -> str:
        return f"<Posteriors of {self.recording.id}: {len(self.times)} frames of {', '.join(self.tiers)}>"


@os_errors()
def posteriors(
    audio: Audio, *, model: ModelLike | None = None, sample_rate: float | None = None, tiers: str | Sequence[str] = ()
) -> Posteriors:
    """What a network hears in a file, or in an array of samples at `sample_rate`. `tiers` are all, unless named."""
    recording = as_recording(audio, sample_rate, "posteriors_corpus")
    (result,) = _results([recording], *_network(model, tiers), jobs=1)
    if isinstance(result, Failure):
        raise FeatlexError(result.cause)
    return result


@writing_call()
def posteriors_corpus(
    audio: PathLike | Sequence[PathLike],
    out: PathLike,
    *,
    model: ModelLike | None = None,
    formats: str | Sequence[str] = "tsv",
    tiers: str | Sequence[str] = (),
    log: bool = False,
    plot: str | None = None,
    speaker_per_folder: bool = False,
    allow_commands: bool = False,
    jobs: int | None = None,
) -> dict[str, str]:
    """Write the posteriors of files, folders or Kaldi data directories in `out`, as tsv, npz, htk or kaldi.

    If a recording fails, the rest go on. Returns why each of those failed, by name.
    """
    arguments.check_choice(plot, PICTURES, "plot")
    kinds = arguments.choices_of(formats, FORMATS, "a format")
    folder = arguments.as_path(out, "out")
    network, wanted = _network(model, tiers)
    found = find_recordings(arguments.paths(audio, "audio"), one_speaker=speaker_per_folder, commands=allow_commands)
    failures: dict[str, str] = {}

    def sound_ones(output: Transaction) -> Iterator[Posteriors]:
        for result in _results([_checked(each) for each in found], network, wanted, jobs):
            if isinstance(result, Failure):
                failures[result.name] = result.cause
                _log.warning("left out: %s", result.cause)
                continue
            output.owner = result.recording.id
            yield result
            if plot:
                result.plot(file_of(folder, result.recording.id, plot))
        output.owner = ""

    with output_folder(folder, "posteriors") as output:
        write_posteriors(sound_ones(output), folder, kinds, log=log)
        if others := output.spare_unchanged(failures):
            _log.info("%s also has files of an earlier run, for %s", folder, some(sorted(others)))
    _log.info("%s: %d of %d recordings", folder, len(found) - len(failures), len(found))
    return failures


def _checked(found: Recording | Failure) -> Recording | Failure:
    if isinstance(found, Recording) and (fault := name_fault(found, f".{STEM}.tsv")):
        return Failure(found.id, fault)
    return found


def _network(model: ModelLike | None, tiers: str | Sequence[str]) -> tuple[Hybrid, Sequence[str]]:
    network = as_predicting_network(as_model(model))
    streams = network.acoustic.streams
    return network, list(dict.fromkeys(arguments.choices_of(tiers, streams, "a tier") or streams))


def _results(
    found: Sequence[Recording | Failure], network: Hybrid, tiers: Sequence[str], jobs: int | None
) -> Iterator[Posteriors | Failure]:
    with arguments.executor_for(jobs) as executor:
        for result in in_batches(partial(posteriors_of, network, tiers, executor), found):
            yield result if isinstance(result, Failure) else Posteriors(result.recording, result.tracks)
