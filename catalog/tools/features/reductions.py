"""Features that reduce the bands."""

from __future__ import annotations

from ...citations import (
    TGRS,
)
from ...common import (
    components,
    features_tool,
    number,
)
from ...settings import (
    groups,
)

TOOLS = (
    features_tool(
        "pca",
        "Principal components",
        help="Reduce a cube to the few bands that hold most of its variance.\n\n"
        "The components are centred, not scaled, and ordered by variance.",
        recipe="features.pca:pca",
        settings=(components(20),),
    ),
    features_tool(
        "mnf",
        "Minimum noise fraction",
        help="Reduce a cube to the few bands with the best ratio of signal to noise.\n\n"
        "Noise is estimated from the differences between adjacent pixels. The components are "
        "centred and in units of their noise, so one with a variance near 1 holds nothing else.",
        recipe="features.mnf:mnf",
        settings=(components(20),),
        citation="Green, Berman, Switzer and Craig (1988), A transformation for ordering "
        "multispectral data in terms of image quality with implications for noise removal, "
        "IEEE Transactions on Geoscience and Remote Sensing 26.",
    ),
    features_tool(
        "kpca",
        "Kernel principal components",
        help="Reduce a cube to a few bands that can follow curved structure in its spectra.\n\n"
        "The kernel is Gaussian, and is fitted on 500 pixels drawn from the scene.",
        recipe="features.kpca:kpca",
        settings=(
            components(20),
            number(
                "WIDTH",
                "Kernel width",
                "In mean distances between spectra. 20 is nearly linear, and 1 is far from it.",
                20.0,
                0.05,
                1000,
            ),
        ),
        citation="Schölkopf, Smola and Müller (1997), Kernel principal component analysis, "
        "International Conference on Artificial Neural Networks.",
    ),
    features_tool(
        "bandaverage",
        "Band averaging",
        help="Average groups of adjacent bands into fewer, less noisy ones.\n\n"
        "The result keeps the cube's unit. The groups differ in size by one band at most.",
        recipe="features.band_average:bandaverage",
        settings=(groups(40),),
        citation="Kang, Li and Benediktsson (2014), Feature extraction of hyperspectral images "
        "with image fusion and recursive filtering, IEEE Transactions on Geoscience and Remote "
        "Sensing 52.",
    ),
    features_tool(
        "otvca",
        "Orthogonal total variation components",
        help="Reduce a cube to a few bands that are smooth within objects.\n\n"
        "The axes and the denoised components are fitted together.",
        recipe="features.otvca:otvca",
        settings=(
            components(20),
            number(
                "SMOOTHING",
                "Smoothing",
                "Higher makes larger flat patches. The authors use 0.01.",
                0.1,
                0,
                5,
            ),
        ),
        citation="Rasti, Ulfarsson and Sveinsson (2016), Hyperspectral feature extraction using "
        f"total variation component analysis, {TGRS} 54.",
    ),
)
