"""Features from shapes and regions."""

from __future__ import annotations

from ...citations import (
    SALIENCY_PROFILES,
)
from ...common import (
    choice,
    components,
    features_tool,
    integer,
)
from ...declaration import Kind, Parameter
from ...settings import (
    SALIENCY_PROFILE,
    SUPERPIXELS,
)

ATTRIBUTES = Parameter(
    "ATTRIBUTES",
    "Attributes",
    Kind.CHOICES,
    "What to measure of each region: its area, the standard deviation of its grey levels, the "
    "diagonal of its bounding box, or its moment of inertia (elongation).",
    default=("area", "deviation"),
    choices=("area", "deviation", "diagonal", "inertia"),
)


def _thresholds(name: str, label: str, help: str, default: str) -> Parameter:
    return Parameter(name, label, Kind.TEXT, help, default, advanced=True)


TOOLS = (
    features_tool(
        "emp",
        "Morphological profiles (EMP)",
        help="Describe each pixel by the width of the bright and dark objects that it lies "
        "in.\n\nEach principal component is opened and closed by reconstruction with discs of "
        "growing radius. Objects narrower than the disc vanish, and the others keep their outline.",
        recipe="features.emp:emp",
        settings=(
            components(3, "Principal components to filter.", 100),
            integer("RADIUS", "Largest radius", "Discs of 1 up to this many pixels.", 8, 1, 50),
        ),
        citation="Palmason, Benediktsson and Sveinsson (2005), Classification of hyperspectral "
        "data from urban areas based on extended morphological profiles, IEEE Transactions on "
        "Geoscience and Remote Sensing 43.",
    ),
    features_tool(
        "emap",
        "Attribute profiles (EMAP)",
        help="Describe each pixel by the size, contrast and shape of the regions that it lies "
        "in.\n\nIn each minimum noise fraction component, bright and dark regions whose attribute "
        "is below a threshold are levelled. Deviation and inertia spare regions over 64 pixels "
        "long, so that tiles agree.",
        recipe="features.emap:emap",
        settings=(
            components(20, "Minimum noise fraction components to filter.", 100),
            ATTRIBUTES,
            _thresholds("AREAS", "Area thresholds", "In pixels, with commas.", "200,500,1000"),
            _thresholds(
                "DEVIATIONS",
                "Deviation thresholds",
                "In grey levels. Each component spans 0 to 1000.",
                "12.5,25,37.5,50",
            ),
            _thresholds("DIAGONALS", "Diagonal thresholds", "In pixels.", "10,25,50,100"),
            _thresholds(
                "INERTIAS",
                "Inertia thresholds",
                "A disc has 0.16, and longer shapes more.",
                "0.2,0.3,0.4,0.5",
            ),
        ),
        citation="Dalla Mura, Benediktsson, Waske and Bruzzone (2010), Extended profiles with "
        "morphological attribute filters for the analysis of hyperspectral data, International "
        "Journal of Remote Sensing 31.",
    ),
    features_tool(
        "extinctionprofile",
        "Extinction profiles",
        help="Simplify each component to its most persistent bright and dark peaks, with no "
        "thresholds to choose.\n\nPeaks are ranked by area, height, volume, diagonal and standard "
        "deviation, within overlapping blocks of 160 pixels a side. The ranking by deviation is an "
        "approximation: a region counts with the highest deviation of any region inside it.",
        recipe="features.extinction:extinctionprofile",
        settings=(
            components(3, "Minimum noise fraction components to filter.", 50),
            integer(
                "LEVELS", "Levels", "The filters keep 1, 3, 9, ... peaks of a block.", 7, 1, 10
            ),
        ),
        citation="Ghamisi, Souza, Benediktsson, Zhu, Rittner and Lotufo (2016), Extinction "
        "profiles for the classification of remote sensing data, IEEE Transactions on Geoscience "
        "and Remote Sensing 54.",
    ),
    features_tool(
        "iap",
        "Invariant attribute profiles",
        help="Describe each pixel by smoothed spectra, superpixel means and textures that do not "
        "change when the image turns.\n\nSimilar bands are grouped, each group is described, and "
        "the result is reduced to its principal components.",
        recipe="features.iap:iap",
        settings=(
            integer(
                "GROUPS", "Band groups", "Each has its own superpixels and textures.", 4, 1, 32
            ),
            components(30, "How many to keep; at most half the bands, or 3."),
        ),
        citation="Hong, Wu, Ghamisi, Chanussot, Yokoya and Zhu (2020), Invariant attribute "
        "profiles: a spatial-frequency joint feature extractor for hyperspectral image "
        "classification, IEEE Transactions on Geoscience and Remote Sensing 58.",
    ),
    features_tool(
        "saliencyprofile",
        "Saliency profiles",
        help="Redraw each component with only its salient shapes, then with fewer and fewer of "
        "them.\n\nA shape is salient when it has strong contrast for the length of its outline. "
        "Bright and dark shapes are treated alike. These are the paper's ESP features.",
        recipe="features.saliency:saliencyprofile",
        settings=SALIENCY_PROFILE,
        citation=SALIENCY_PROFILES,
    ),
    features_tool(
        "superpixelfeatures",
        "Superpixel features",
        help="The mean of each pixel's superpixel, and a weighted mean of the superpixels beside "
        "it.\n\nBy default they are taken of each image of the saliency profile; stacked with the "
        "spectra, these are the paper's SF-SP features.",
        recipe="features.saliency:superpixelfeatures",
        settings=(
            SUPERPIXELS,
            choice(
                "BASIS",
                "Take means of",
                "The saliency profile, or the cube's own bands as in SC-MK. With 'spectra' the "
                "settings of the profile are not used.",
                ("saliency", "spectra"),
            ),
            *SALIENCY_PROFILE,
        ),
        citation=SALIENCY_PROFILES,
    ),
)
