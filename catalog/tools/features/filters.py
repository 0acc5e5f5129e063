"""Features from filters."""

from __future__ import annotations

from ...citations import (
    COMPOSITE_KERNELS,
    DUAL_SPATIAL,
    NESTED_WINDOW,
    TGRS,
)
from ...common import (
    choice,
    components,
    features_tool,
    integer,
    number,
    window,
)
from ...settings import (
    NESTED_WINDOW_SIZE,
    STRUCTURAL_PROFILE,
    groups,
)

TOOLS = (
    features_tool(
        "nsw",
        "Nested sliding window",
        help="Replace each spectrum by a weighted mean of the neighbours most like it.\n\n"
        "The mean is over the best-correlated square that contains the pixel, so noise goes and "
        "the borders of fields stay.",
        recipe="features.nsw:nsw",
        settings=(NESTED_WINDOW_SIZE,),
        citation=NESTED_WINDOW,
    ),
    features_tool(
        "ifrf",
        "Image fusion and recursive filtering",
        help="Average adjacent bands, then smooth each result up to its own edges.\n\n"
        "Fields become nearly uniform and their borders stay sharp.",
        recipe="features.domain_transform:ifrf",
        settings=(
            groups(20),
            number("SIGMA_S", "Reach (sigma s)", "In pixels, where all is flat.", 200.0, 1, 1000),
            number(
                "SIGMA_R",
                "Edge contrast (sigma r)",
                "As a share of a band's range. Higher smooths across stronger edges.",
                0.3,
                0.001,
                10,
            ),
        ),
        citation="Kang, Li and Benediktsson (2014), Feature extraction of hyperspectral images "
        "with image fusion and recursive filtering, IEEE Transactions on Geoscience and Remote "
        "Sensing 52.",
    ),
    features_tool(
        "pcaepf",
        "PCA of edge-preserving features",
        help="Smooth averaged bands up to their edges at three strengths, and keep the principal "
        "components of all three.\n\nStandardise the components before classifying them: the "
        "later ones are small but tell classes apart.",
        recipe="features.domain_transform:pcaepf",
        settings=(groups(15), components(30)),
        citation="Kang, Xiang, Li and Benediktsson (2017), PCA-based edge-preserving features for "
        "hyperspectral image classification, IEEE Transactions on Geoscience and Remote "
        "Sensing 55.",
    ),
    features_tool(
        "structuralprofile",
        "Structural profile",
        help="Remove texture and noise from a cube while keeping the borders of objects.\n\n"
        "The bands are averaged, smoothed together, and reduced to kernel principal components.",
        recipe="features.structural_profile:structuralprofile",
        settings=STRUCTURAL_PROFILE,
        citation=DUAL_SPATIAL,
    ),
    features_tool(
        "localmoments",
        "Local mean and deviation",
        help="The mean and the standard deviation of each band in a window round each pixel.\n\n"
        "All the means come first, then all the deviations. Nodata is left out of both.",
        recipe="features.moments:localmoments",
        settings=(window(5),),
        citation=COMPOSITE_KERNELS,
    ),
    features_tool(
        "gabor",
        "Gabor features",
        help="Describe each pixel by the waves in its neighbourhood, across the image and along "
        "the spectrum.\n\n"
        "A bank of 3-D Gabor filters answers at every band. The thousands of responses are "
        "scaled to unit length and reduced to principal components.",
        recipe="features.gabor:gabor",
        settings=(
            choice(
                "FORM",
                "Filters",
                "The part of each filter that smooths the image and follows the spectrum's "
                "slope (lowrank), or the whole complex filter (full), which is much slower.",
                ("lowrank", "full"),
            ),
            components(60),
        ),
        citation="He, Li, Plaza and Li (2017), Discriminative low-rank Gabor filtering for "
        f"spectral-spatial hyperspectral image classification, {TGRS} 55.",
    ),
    features_tool(
        "iid",
        "Intrinsic image decomposition",
        help="Remove shading: changes of brightness between neighbours of the same material.\n\n"
        "This approximates the published method, whose code and settings were not available. It "
        "keeps the model, a reflectance times a shading in each set of four averaged bands, but "
        "the weights and the least-squares problem are Hyperloom's own.",
        recipe="features.iid:iid",
        settings=(groups(32),),
        citation="Kang, Li, Fang and Benediktsson (2015), Intrinsic image decomposition for "
        f"feature extraction of hyperspectral images, {TGRS} 53.",
    ),
    features_tool(
        "rpnet",
        "Random patches network",
        help="Describe each pixel's surroundings with a convolutional network that needs no "
        "training.\n\nIts filters are patches cut from the image at random. The result is the "
        "maps of every layer and the cube's own bands, all standardised.",
        recipe="features.rpnet:rpnet",
        settings=(
            window(21, "Pixels a side of each patch; odd."),
            components(3, "Principal components that each layer filters.", 30),
            integer("LAYERS", "Layers", "Each sees half a patch further.", 5, 1, 20),
            integer("PATCHES", "Patches", "Filters in each layer.", 20, 2, 200),
        ),
        citation="Xu, Du, Zhang and Zhang (2018), Hyperspectral image classification via a "
        "random patches network, ISPRS Journal of Photogrammetry and Remote Sensing 142.",
    ),
)
