import numpy as np
import pytest

from featlex.acoustic.nnet import layers
from featlex.acoustic.nnet.layers import Shape, frame_vectors

SHAPES = [
    Shape(features=40, adapted=5, stride=3, channels=4, width=16, hidden=24, dilations=(1, 2, 3), bottleneck=8),
    Shape(features=7, adapted=0, stride=2, channels=0, width=16, hidden=24, dilations=(1,), bottleneck=8),
]


def example(shape, frames):
    random = np.random.default_rng(frames)
    weights = {name: random.normal(0, 0.3, size).astype(np.float32) for name, size in shape.arrays.items()}
    inputs = [random.standard_normal((frames, width), np.float32) for width in (shape.features, shape.adapted)]
    return weights, *inputs


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("frames", [1, 2, 6, 100])
def test_numpy_gives_what_torch_does(torch, shape, frames):
    from featlex.training.nnet import network

    weights, features, adapted = example(shape, frames)
    places = layers.whole_steps(frames, shape.stride)
    tensors = {name: torch.from_numpy(array) for name, array in weights.items()}
    inputs = (torch.from_numpy(each[None, places]) for each in (features, adapted))
    expected = network.frame_vectors(shape, tensors, *inputs, torch.ones(1, len(shape.dilations), 1))[
        0, :frames
    ].numpy()
    np.testing.assert_allclose(frame_vectors(shape, weights, features, adapted), expected, atol=1e-4)


@pytest.mark.parametrize("shape", SHAPES)
def test_a_long_recording_in_blocks_gives_what_it_would_whole(shape, monkeypatch):
    inputs = example(shape, 401)
    whole = frame_vectors(shape, *inputs)
    monkeypatch.setattr(layers, "_BLOCK", 17)
    np.testing.assert_allclose(frame_vectors(shape, *inputs), whole, atol=1e-4)


def test_products_in_numpy_have_the_numerical_gradient(torch):
    from featlex.devices.products import _Linear

    random = np.random.default_rng(0)
    arrays = [torch.tensor(random.standard_normal(size), requires_grad=True) for size in ((5, 3), (4, 3), 4)]
    assert torch.autograd.gradcheck(_Linear.apply, arrays)
    assert torch.allclose(_Linear.apply(*arrays), torch.nn.functional.linear(*arrays))


@pytest.mark.parametrize("dilation", [1, 3, 9])
def test_the_gradient_of_the_taps_is_the_numerical_one(torch, dilation):
    from featlex.training.nnet.network import _Taps

    steps = torch.tensor(np.random.default_rng(0).standard_normal((2, 7, 3)), requires_grad=True)
    assert torch.autograd.gradcheck(lambda each: _Taps.apply(each, dilation), [steps])
