import numpy as np
import pytest

from featlex.search.engine import BestPath
from featlex.training.gmm.statistics import ContextCoder, ContextStatistics

STATES = ["(sil)/0", "(sil)/1", "(sil)/2", "a/0/3", "a/1", "a/1'", "a/2", "t/0/1", "t/0/2", "t/1"]


def path(*visits):
    """Two frames in each state."""
    return BestPath(0.0, np.repeat([STATES.index(state) for state in visits], 2), np.tile([True, False], len(visits)))


@pytest.mark.parametrize("reach", [1, 2])
def test_shards_add_up_to_each_states_frames_in_each_context(reach):
    coder, frames = ContextCoder(STATES, reach), np.arange(20, dtype=np.float32)[:, None]
    statistics, long = ContextStatistics(coder), path("t/0/1", "a/0/3", "a/1'", "a/2", "t/0/2", "t/1")
    for paths in ([(0, long), (16, path("t/0/2"))], [], [(2, long)]):
        statistics.add(coder.count(frames, [("u", *each) for each in paths]))
    roots, contexts, rows = statistics.rows()
    found = {
        (coder.roots[root], *(coder.symbols[n] for pair in pairs for n in divmod(pair, 3))): row[[0, 1, 3]].tolist()
        for root, pairs, row in zip(roots, contexts[:, :2], rows, strict=True)
    }
    pause, far = "(sil)", "t" if reach == 2 else "(sil)"
    assert len(found) == 7
    assert found["t/0", pause, pause, "a", far] == [4, 0 + 1 + 2 + 3, 2]
    assert found["t/1", "a", far, pause, pause] == [4, 10 + 11 + 12 + 13, 2]
    assert found["t/0", pause, pause, pause, pause] == [2, 16 + 17, 1]
    assert statistics.route_counts() == {"a/0 a/1' a/2": 2, "t/0": 3, "t/0 t/1": 2}
