"""The Refine group."""

from __future__ import annotations

from ..citations import (
    DUAL_SPATIAL,
    TGRS,
    TWO_STAGE,
)
from ..common import (
    choice,
    components,
    integer,
    number,
    refine_tool,
    window,
)
from ..declaration import Parameter
from ..settings import (
    STV_SMOOTHING,
    SUPERPIXELS,
    WALK,
)


def _smoothness(default: float) -> Parameter:
    help = "How strongly neighbours prefer the same class. Higher removes larger patches."
    return number("SMOOTHNESS", "Smoothness", help, default, 0, 20)


TOOLS = (
    refine_tool(
        "stv",
        "Smoothed total variation",
        help="Remove specks from class probabilities while keeping large patches.\n\n"
        "Training pixels, if you give them, keep their class and pull their neighbours along.",
        recipe="refiners.stv:stv",
        guided=False,
        seeded=True,
        settings=STV_SMOOTHING,
        citation=TWO_STAGE,
    ),
    refine_tool(
        "randomwalker",
        "Extended random walker",
        help="Spread class probabilities through even areas of the cube, but not across its "
        "edges.\n\nTraining pixels, if you give them, keep their class and pass it on to the "
        "field that they lie in.",
        recipe="refiners.random_walker:randomwalker",
        guided=True,
        seeded=True,
        settings=WALK,
        citation=DUAL_SPATIAL,
    ),
    refine_tool(
        "mrf",
        "Markov random field",
        help="Find the map that best balances the class probabilities against the length of its "
        "borders, by graph cuts.\n\n"
        "It gives solid patches with short borders, and removes thin objects. Training pixels, if "
        "you give them, keep their class. The refined probabilities are those of each pixel given "
        "its neighbours' classes, so they overstate the confidence.",
        recipe="refiners.mrf:mrf",
        guided=False,
        seeded=True,
        settings=(_smoothness(2.0),),
        citation="Li, Bioucas-Dias and Plaza (2012), Spectral-spatial hyperspectral image "
        "segmentation using subspace multinomial logistic regression and Markov random fields, "
        "IEEE Transactions on Geoscience and Remote Sensing 50, 809-823.",
    ),
    refine_tool(
        "beliefpropagation",
        "Belief propagation",
        help="Let neighbouring pixels exchange their class probabilities until patches agree.\n\n"
        "It has the Markov random field's prior, but estimates each pixel's probabilities rather "
        "than one best map. Training pixels, if you give them, keep their class.",
        recipe="refiners.belief:beliefpropagation",
        guided=False,
        seeded=True,
        settings=(
            _smoothness(4.0),
            integer("ITERATIONS", "Sweeps", "Evidence travels one pixel in each.", 10, 1, 100),
        ),
        citation="Li, Bioucas-Dias and Plaza (2013), Spectral-spatial classification of "
        "hyperspectral data using loopy belief propagation and active learning, IEEE "
        "Transactions on Geoscience and Remote Sensing 51, 844-856.",
    ),
    refine_tool(
        "wmrf",
        "Weighted Markov random field",
        help="Flatten class probabilities into patches whose borders follow the cube's edges.\n\n"
        "Training pixels, if you give them, keep their class. The weights approximate the "
        "published ones, whose formula was not available: they fall exponentially with the "
        "spectral distance between neighbours.",
        recipe="refiners.wmrf:wmrf",
        guided=True,
        seeded=True,
        settings=(number("SMOOTHING", "Smoothing", "Higher makes larger patches.", 2.0, 0, 50),),
        citation="Sun, Wu, Liu, Xiao and Wei (2015), Supervised spectral-spatial hyperspectral "
        f"image classification with weighted Markov random fields, {TGRS} 53.",
    ),
    refine_tool(
        "epf",
        "Edge-preserving filter",
        help="Let neighbours vote on each pixel's class, with borders drawn to the cube's "
        "edges.\n\nEach class's mask passes through a guided filter. Only the most probable class "
        "of each pixel counts, so the input need not be well calibrated.",
        recipe="refiners.epf:epf",
        guided=True,
        seeded=False,
        settings=(
            window(7),
            components(1, "Principal components of the cube that guide. Try 3 in a city.", 10),
            number("EPSILON", "Epsilon", "Higher smooths across stronger edges.", 0.001, 1e-5, 10),
        ),
        citation="Kang, Li and Benediktsson (2014), Spectral-spatial hyperspectral image "
        f"classification with edge-preserving filtering, {TGRS} 52.",
    ),
    refine_tool(
        "segmentvote",
        "Majority vote in segments",
        help="Segment the cube, and give each segment the class that most of its pixels have.\n\n"
        "Specks go and borders follow the image. The refined probabilities are shares of the "
        "vote. The watershed approximates the published one: a pixel on a border joins the "
        "segment with the nearest mean, not the nearest vector median.",
        recipe="refiners.segment_vote:segmentvote",
        guided=True,
        seeded=False,
        settings=(
            choice(
                "SEGMENTATION",
                "Segmentation",
                "A watershed needs no setting. Superpixels have the size that you choose.",
                ("watershed", "superpixels"),
            ),
            SUPERPIXELS,
        ),
        citation="Tarabalka, Chanussot and Benediktsson (2010), Segmentation and classification "
        "of hyperspectral images using watershed transformation, Pattern Recognition 43.",
    ),
)
