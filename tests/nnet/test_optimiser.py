"""The optimiser's whitening."""

import numpy as np
import pytest

torch = pytest.importorskip("torch")

from featlex.training.nnet.optimiser import inverse_roots, iterated_inverse_roots  # noqa: E402


@pytest.mark.parametrize("fall", [0, 1, 4, 30])
@pytest.mark.parametrize("size", [8, 320])
def test_the_iteration_gives_what_eigenvectors_give(size, fall):
    random = np.random.default_rng(size)
    vectors = np.linalg.qr(random.standard_normal((size, size)))[0]
    values = np.arange(1.0, size + 1) ** -fall
    values = 0.999 * values / values.sum() + 1e-3 / size
    squares = torch.tensor((vectors * values) @ vectors.T, dtype=torch.float32)[None]
    for roots in (inverse_roots(squares, 1e-3 / size), iterated_inverse_roots(squares, 1e-3 / size)):
        assert np.diag(vectors.T @ roots[0].numpy() @ vectors) == pytest.approx(values**-0.5, rel=0.05)
