"""A trained network, applied with NumPy, is the network that PyTorch trained."""

from dataclasses import replace

import numpy as np
import pytest

from hyperloom import HyperloomError
from hyperloom.algorithms.graph.compute import read
from hyperloom.algorithms.graph.layer import Layer, from_array
from hyperloom.algorithms.graph.tiles import cover
from hyperloom.algorithms.networks.convolutional import ConvolutionalNetwork
from hyperloom.algorithms.networks.examples import labelled
from hyperloom.algorithms.networks.perceptron import Perceptron
from hyperloom.algorithms.training import Training

CLASSES, SHAPE, WINDOW = ("a", "b", "c"), (41, 70), 7
VALUES = np.random.default_rng(0).normal(size=(*SHAPE, 4)).astype(np.float32)
VALID = np.random.default_rng(1).random(SHAPE) > 0.15


def arrays(*shapes):
    rng = np.random.default_rng(len(shapes))
    return tuple(rng.normal(0, 0.4, shape).astype(np.float32) for shape in shapes)


PERCEPTRON = Perceptron(
    CLASSES, WINDOW, arrays((4 + 4 * WINDOW**2, 6), (6, 5), (5, 3)), arrays(6, 5, 3)
)
CONVOLUTIONAL = ConvolutionalNetwork(
    CLASSES, WINDOW, arrays((1, 1, 4, 6), (3, 3, 6, 5)), arrays(6, 5), *arrays((16, 3), 3)
)
BOTH = pytest.mark.parametrize("stage", [PERCEPTRON, CONVOLUTIONAL], ids=lambda stage: stage.kind)


def applied(stage, valid=VALID):
    cube = from_array(VALUES, valid)
    return Layer(stage, *[cube] * (2 if isinstance(stage, Perceptron) else 1))


@pytest.fixture
def torch():
    return pytest.importorskip("torch")


def test_the_perceptron_is_that_of_pytorch_s_own_modules(torch):
    modules = []
    for weights, biases in zip(PERCEPTRON.weights, PERCEPTRON.biases, strict=True):
        modules += [linear := torch.nn.Linear(*weights.shape), torch.nn.Sigmoid()]
        linear.load_state_dict({"weight": torch.tensor(weights.T), "bias": torch.tensor(biases)})
    network = torch.nn.Sequential(*modules[:-1], torch.nn.Softmax(0))
    found = read(applied(PERCEPTRON, None)).values
    for row, col in [(3, 3), (31, 32), (37, 66)]:
        inputs = np.r_[VALUES[row, col], VALUES[row - 3 : row + 4, col - 3 : col + 4].ravel()]
        expected = network(torch.tensor(inputs)).detach().numpy()
        np.testing.assert_allclose(found[row, col], expected, atol=1e-5)


def test_the_convolutions_are_pytorch_s_own_over_a_whole_image(torch):
    stage, functions = CONVOLUTIONAL, torch.nn.functional
    maps = [torch.tensor(VALUES).permute(2, 0, 1)]
    for kernel, biases in zip(stage.kernels, stage.biases, strict=True):
        kernel, biases = torch.tensor(kernel).permute(3, 2, 0, 1), torch.tensor(biases)
        maps.append(functions.conv2d(maps[-1], kernel, biases, padding="same").relu())
    maps.append(functions.avg_pool2d(maps[-1], WINDOW - 2, 1, WINDOW // 2 - 1))
    seen = torch.cat(maps[1:]).permute(1, 2, 0)
    expected = (seen @ torch.tensor(stage.weights) + torch.tensor(stage.intercepts)).softmax(2)
    inside = np.s_[3:-3, 3:-3]
    found = read(applied(stage, None)).values
    np.testing.assert_allclose(found[inside], expected[inside].numpy(), atol=1e-5)


@BOTH
def test_it_equals_the_pass_of_training_even_by_nodata_and_borders(torch, stage):
    from hyperloom.algorithms.networks.learning import architectures
    from hyperloom.algorithms.networks.learning.supervised import no_dropout

    layer = applied(stage)
    cube = layer.inputs[0]
    examples, _ = labelled(cube, cube, Training.from_image(cube.scene, VALID), WINDOW)
    if stage is PERCEPTRON:
        layers = zip(stage.weights, stage.biases, strict=True)
        forward = architectures.perceptron_scores
    else:
        layers = [*zip(stage.kernels, stage.biases, strict=True), (stage.weights, stage.intercepts)]
        forward = architectures.convolutional_scores
    parameters = [torch.tensor(values) for pair in layers for values in pair]
    expected = forward(parameters, examples, no_dropout).softmax(1).numpy()
    assert expected.std(axis=0).min() > 0.005
    np.testing.assert_allclose(read(layer).values[VALID], expected, atol=1e-5)


@BOTH
def test_tiled_equals_whole(stage):
    layer = applied(stage)
    whole = read(layer).values
    for window in cover(SHAPE, (13, 17)):
        np.testing.assert_allclose(read(layer, window).values, whole[window.slices], atol=1e-5)


@BOTH
def test_the_values_under_nodata_change_nothing(stage):
    layer = applied(stage)
    clean = read(layer.inputs[0])
    dirty = replace(clean, values=np.where(VALID[..., None], VALUES, np.float32(50)))
    first, second = (stage.apply(*[tile] * len(layer.inputs)) for tile in (clean, dirty))
    np.testing.assert_array_equal(first[VALID], second[VALID])


@pytest.mark.parametrize(
    "stage",
    [
        replace(PERCEPTRON, window=5),
        replace(PERCEPTRON, classes=CLASSES[:2]),
        replace(PERCEPTRON, biases=PERCEPTRON.biases[:2]),
        replace(CONVOLUTIONAL, window=1),
        replace(CONVOLUTIONAL, window=10**6 + 1),
        replace(CONVOLUTIONAL, kernels=CONVOLUTIONAL.kernels[::-1]),
        replace(CONVOLUTIONAL, weights=CONVOLUTIONAL.weights[1:]),
    ],
)
def test_parts_that_do_not_fit_are_refused(stage):
    with pytest.raises(HyperloomError, match="inconsistent"):
        applied(stage)
