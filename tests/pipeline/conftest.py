import pytest

from featlex.pipeline.model import load_model


@pytest.fixture(scope="session")
def parameters():
    """All that was trained in an experiment folder, to the bit."""

    def parameters(exp):
        model = load_model(exp)[0]
        arrays = model.mixtures.weights, model.mixtures.means, model.mixtures.variances, model.loops
        return model.states, model.tying and model.tying.record(), [each.tobytes() for each in arrays]

    return parameters
