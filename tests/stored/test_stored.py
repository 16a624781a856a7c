"""Models that earlier releases wrote must keep working. Never remake these files: add one for each new version.

Each was trained on the tone corpus, and holds its own language files and lexicon. Version 1 is a `bundle` system,
version 2 a `quin-topo` one, and version 3 cross-word triphones imported from an MMF, or `best` in a learned language.
Version 4 is a tiny `nnet`. The `artic` one cannot search, so the tests of rescoring open it.
"""

from pathlib import Path

import pytest

from featlex.model.storage import FORMAT_VERSION
from featlex.scoring.files import score_data


@pytest.mark.parametrize("version", [*range(1, FORMAT_VERSION + 1), "3-best"])
def test_a_stored_model_still_recognises(cli, tone_data, tmp_path, version):
    model = Path(__file__).with_name(f"model-{version}.npz")
    cli("decode", model, tone_data / "dev", "--lm", tone_data / "lm.arpa", "--engine", "numba", "--out", tmp_path)
    assert score_data(tone_data / "dev", tmp_path / "hyp.txt").total.error_rate < 10
