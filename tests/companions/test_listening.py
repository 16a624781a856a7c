from pathlib import Path

import numpy as np
import pytest
import soundfile

from featlex import FeatlexError
from featlex.api.arguments import executor_for
from featlex.api.front_ends import listener_for
from featlex.audio.recordings import Recording, Span
from featlex.companions.listening import recording_of
from featlex.companions.tracks import Condition, FeatureTrack
from featlex.features.grid import KALDI_GRID
from featlex.inference.posteriors import TierPosteriors


def _heard(span=None):
    closed = np.array([0.1, 0.9, 0.7, 0.8, 0.2, 0.9])
    nasal = np.array([0, 0, 0, 0.5, 1, 1])
    tiers = {"lips": np.c_[1 - closed, closed], "velum": np.c_[1 - nasal, nasal]}
    grid = KALDI_GRID.at(span.start if span else 0)
    recording = Recording("a", "a", Path("a.wav"), "a.wav", span)
    return TierPosteriors.of(recording, grid, tiers, {"lips": ["0", "ClsLab"], "velum": ["0", "N+"]})


@pytest.mark.parametrize("span", [None, Span(3, 4)], ids=["file", "segment"])
def test_an_event_lasts_while_its_feature_is_likely(span):
    tracks = FeatureTrack.of(_heard(span), {name: Condition([name]) for name in ("ClsLab", "N+")})
    found = [(each.label, each.start, each.end, round(each.confidence, 3)) for each in tracks.events(shortest=20)]
    assert found == [("ClsLab", 17.5, 47.5, 0.8), ("N+", 47.5, 67.5, 1)]
    assert tracks.during(17.5, 47.5)[:, 0] == pytest.approx([0.9, 0.7, 0.8])
    assert tracks.during(900, 901).tolist() == tracks.values[5:].tolist()


def test_conditions_join_tiers():
    conditions = {"stop": Condition(["ClsLab"], ["N+"]), "either": Condition(["ClsLab", "N+"])}
    tracks = FeatureTrack.of(_heard(), conditions | {"oral": Condition(["velum:0"])})
    assert tracks.values[3] == pytest.approx([0.4, 0.9, 0.5])


def test_recordings_are_heard_in_their_own_order(tmp_path):
    recordings = []
    for number, speaker in enumerate("aba", 1):
        path = tmp_path / f"{number}.wav"
        soundfile.write(path, np.random.default_rng(0).normal(0, 0.1, 1600 * number + 240), 16000)
        recordings.append(Recording(path.stem, speaker, path, str(path)))
    listener = listener_for("nnet", None)
    with executor_for(1) as executor:
        lengths = {each.recording.id: len(each.times) for each in listener.stream(recordings, executor)}
        assert [lengths[each.id] for each in recordings] == [10, 20, 30]
        with pytest.raises(FeatlexError, match=r"none\.wav"):
            list(listener.stream([recording_of(tmp_path / "none.wav")], executor))


def test_only_a_network_listens():
    gaussians = Path(__file__).parents[1] / "stored" / "model-1.npz"
    assert listener_for("baseline", gaussians) is None
    with pytest.raises(FeatlexError, match="predicts no tiers"):
        listener_for("nnet", gaussians)
