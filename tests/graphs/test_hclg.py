from dataclasses import replace

import numpy as np
import pytest

from featlex.formats.arpa import read_arpa
from featlex.graphs.builders import hclg_builder
from featlex.model.storage import read_model
from featlex.search.graph import NONE


@pytest.mark.parametrize("system", ["bundle", "tri"])
def test_the_order_of_a_models_states_changes_only_the_numbers_of_the_pdfs(trained_system, tone_data, system):
    hmms = read_model(trained_system(system)).hmms
    lm = read_arpa(tone_data / "lm.arpa")

    def arcs(state_names):
        builder = hclg_builder(replace(hmms, state_names=state_names), hmms.lexicon())
        graph = builder.hclg(lm, lm.words)
        assert builder.states[: len(state_names)] == state_names
        names = [builder.states[pdf] if pdf != NONE else "" for pdf in graph.pdfs]
        return graph.sources, graph.targets, names, graph.words, graph.weights

    assert all(map(np.array_equal, arcs(hmms.state_names), arcs(hmms.state_names[::-1])))
