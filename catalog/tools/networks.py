"""The deep networks of the Published methods group."""

from __future__ import annotations

from ..citations import JSTARS, TGRS
from ..common import choice, components, integer, method_tool, window
from ..declaration import Parameter

NEEDS_PYTORCH = (
    "Training needs PyTorch: run 'Set up the engine' with 'Add PyTorch'. A saved model is applied "
    "without it."
)
JOINED_INPUT = (
    "It sees each pixel's spectrum and the principal components of its window. It is a baseline "
    "for comparisons: the automatic tool is faster, and was more accurate in all our trials."
)
EPOCHS = integer(
    "EPOCHS",
    "Epochs",
    "The most passes over the training pixels. With enough polygons it may stop sooner.",
    50,
    1,
    10_000,
)


def _units(default: int, help: str, maximum: int) -> Parameter:
    return integer("UNITS", "Units in a layer", help, default, 2, maximum, advanced=True)


LAYERWISE = (
    window(7, maximum=21),
    components(15, "Of each pixel in the window.", maximum=60),
    choice(
        "REDUCTION",
        "Reduction",
        "Principal and noise-adjusted components, or the bands and plain components as in the "
        "paper.",
        ("noiseadjusted", "pca"),
        advanced=True,
    ),
    integer("LAYERS", "Hidden layers", "Each is pre-trained in turn.", 2, 1, 6, advanced=True),
    _units(96, "The width of every hidden layer.", 1024),
    integer(
        "PRETRAINING",
        "Epochs of pre-training",
        "For each layer, on unlabelled pixels. 0 starts from random weights.",
        8,
        0,
        10_000,
    ),
    EPOCHS,
)

TOOLS = (
    method_tool(
        "sae",
        "Stacked autoencoder",
        help="Train a neural network first to reproduce the scene's unlabelled pixels, a layer at "
        f"a time, and then to classify.\n\n{JOINED_INPUT}\n\n{NEEDS_PYTORCH}",
        recipe="recipes.networks:sae",
        settings=LAYERWISE,
        citation="Chen, Lin, Zhao, Wang and Gu (2014), Deep learning-based classification of "
        f"hyperspectral data, {JSTARS} 7, 2094-2107.",
    ),
    method_tool(
        "dbn",
        "Deep belief network",
        help="Model the scene's unlabelled pixels with a stack of restricted Boltzmann machines, "
        f"and then train it to classify.\n\n{JOINED_INPUT}\n\n{NEEDS_PYTORCH}",
        recipe="recipes.networks:dbn",
        settings=LAYERWISE,
        citation="Chen, Zhao and Jia (2015), Spectral-spatial classification of hyperspectral "
        f"data based on deep belief network, {JSTARS} 8, 2381-2392.",
    ),
    method_tool(
        "cnn",
        "Convolutional network",
        help="Learn spectral and spatial filters from the windows round the training pixels.\n\n"
        "It is a compact network of Hyperloom's own design, trained on labels alone, where that "
        "of the cited paper learns its filters without them. It is a baseline for comparisons: "
        "the automatic tool is faster, and was more accurate in all our trials."
        f"\n\n{NEEDS_PYTORCH}",
        recipe="recipes.networks:cnn",
        settings=(
            integer("WINDOW", "Window size", "Pixels a side; odd.", 11, 3, 31, odd=True),
            components(24, "The bands are first reduced to this many.", maximum=100),
            _units(32, "The filters of each convolution.", 256),
            EPOCHS,
        ),
        citation="Romero, Gatta and Camps-Valls (2016), Unsupervised deep feature extraction for "
        f"remote sensing image classification, {TGRS} 54, 1349-1362.",
    ),
)
