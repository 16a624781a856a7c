"""The one mechanism of speaker adaptation, on a speaker whose features are far too large."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from featlex.audio.recordings import Recording
from featlex.features.recordings import Statics
from featlex.inference.adaptation import adapt
from featlex.inference.scores import scores_of
from featlex.inference.speech import Excerpt, Speech
from featlex.jobs.executors import local_executor
from featlex.model.storage import read_model

FRAMES = 400


@pytest.fixture(scope="module")
def model():
    stored = read_model(Path(__file__).parents[1] / "stored" / "model-1.npz")
    return replace(stored, front_end=replace(stored.front_end, columns=39, deltas=0, normalise="none"))


def adapted(model, counts, **options):
    """Each speaker has `counts` utterances, drawn from the model itself. Also gives those that had a first pass."""
    random = np.random.default_rng(0)
    mixtures = model.acoustic.mixtures
    excerpts = {}
    truth = {}
    for speaker, count in counts.items():
        for name in (f"{speaker}{number}" for number in range(count)):
            truth[name] = random.choice(np.flatnonzero(model.states.speech), FRAMES)
            rows = mixtures.offsets[truth[name]]
            frames = 3 * random.normal(mixtures.means[rows], np.sqrt(mixtures.variances[rows]))
            statics = Statics(frames, np.zeros(FRAMES), frames, model.front_end.grid, 4.0)
            excerpts[name] = Excerpt(Recording(name, speaker, Path(name), name), statics)
    speech = Speech.of(model.front_end, excerpts)
    passed = set()

    def first_pass(utterances, _):
        passed.update(each.name for each in utterances)
        return {each.name: truth[each.name] for each in utterances}

    with local_executor(1) as executor:
        return adapt(model, speech, first_pass, executor, **options), speech, truth, passed


def test_a_sample_of_a_speaker_serves_for_the_rest_of_their_speech(model):
    adaptations, speech, truth, passed = adapted(model, {"a": 12}, enough=4 * FRAMES)
    assert passed == {"a0", "a3", "a6", "a9"}

    def right(adaptations):
        table = scores_of(model.acoustic, speech.utterance("a1"), 1.0, adaptations).table()
        return (table.argmax(axis=1) == truth["a1"]).mean()

    assert right({}) < 0.5 < 0.9 < right(adaptations)


@pytest.mark.parametrize(("adaptive", "speakers"), [(False, {"c"}), (True, {"b", "c"})])
def test_a_model_that_needs_a_transform_gets_one_from_less_speech(model, adaptive, speakers):
    model = replace(model, acoustic=replace(model.acoustic, adaptive=adaptive))
    adaptations, _, _, passed = adapted(model, {"a": 1, "b": 2, "c": 3})
    assert set(adaptations) == {name[0] for name in passed} == speakers
