"""The Published methods group."""

from __future__ import annotations

from dataclasses import replace

from ..citations import (
    COMPOSITE_KERNELS,
    DUAL_SPATIAL,
    NESTED_WINDOW,
    SALIENCY_PROFILES,
    TGRS,
    TWO_STAGE,
)
from ..common import (
    choice,
    components,
    integer,
    method_tool,
    number,
    window,
)
from ..declaration import Parameter
from ..settings import (
    NESTED_WINDOW_SIZE,
    SALIENCY_PROFILE,
    STRUCTURAL_PROFILE,
    STV_SMOOTHING,
    SUPERPIXELS,
    WALK,
)

THREE_STAGE = (
    "Chan and Li (2022), A 3-stage spectral-spatial method for hyperspectral image "
    "classification, Remote Sensing."
)
REDUCED_COMPONENTS = components(50, "Principal components given to the classifier.")
REDUCTION = choice(
    "REDUCTION",
    "Reduction",
    "Components in units of the cube's noise, or plain ones as in the paper.",
    ("noiseadjusted", "pca"),
    advanced=True,
)
OPTIONAL_REDUCTION = replace(
    REDUCTION,
    help="Components in units of the cube's noise, or standardised bands as in the paper.",
    choices=("noiseadjusted", "none"),
)
CHOSEN_WINDOW = replace(
    NESTED_WINDOW_SIZE,
    default=None,
    optional=True,
    help="Pixels a side; odd. If not set, the training data choose between 19 and 5.",
)
CHOSEN_SMOOTHING = tuple(
    replace(
        beta,
        default=None,
        optional=True,
        help=f"{beta.help} If not set: {beta.default:g}, or {light} with a window of 9 or less.",
    )
    for beta, light in zip(STV_SMOOTHING, (0.02, 0.5))
)
WEIGHT = number(
    "WEIGHT",
    "Weight of the structural profile",
    "The rest goes to the random walker. 1 or 0 runs one branch alone.",
    0.3,
    0,
    1,
)


def _sparsity(default: int) -> Parameter:
    help = "How many training pixels may describe a neighbourhood. The time grows with it."
    return integer("SPARSITY", "Sparsity", help, default, 1, 100)


TOOLS = (
    method_tool(
        "threestage",
        "Three-stage method",
        help="Denoise each spectrum with its most similar neighbours, classify with a support "
        "vector machine, and smooth the probabilities.\n\n"
        "It excels on fields and other large patches with very few labels. Even its narrow window "
        "blurs roads and buildings, so in a city prefer the automatic tool.",
        recipe="recipes.three_stage:threestage",
        settings=(CHOSEN_WINDOW, REDUCED_COMPONENTS, REDUCTION, *CHOSEN_SMOOTHING),
        citation=THREE_STAGE,
    ),
    method_tool(
        "twostage",
        "Two-stage method",
        help="Classify the spectra with a support vector machine, then smooth the "
        "probabilities.\n\nThis is the three-stage method without its window.",
        recipe="recipes.three_stage:twostage",
        settings=(OPTIONAL_REDUCTION, *STV_SMOOTHING),
        citation=TWO_STAGE,
    ),
    method_tool(
        "nswsvm",
        "Nested sliding window SVM",
        help="Denoise each spectrum with its most similar neighbours, then classify with a "
        "support vector machine.\n\nThis is the three-stage method without its last stage.",
        recipe="recipes.three_stage:nswsvm",
        settings=(CHOSEN_WINDOW, REDUCED_COMPONENTS, REDUCTION),
        citation=NESTED_WINDOW,
    ),
    method_tool(
        "dualspatial",
        "Dual spatial fusion",
        help="Classify twice, smoothing the cube beforehand and the probabilities afterwards, "
        "and blend the two.\n\n"
        "One support vector machine sees the structural profile. The other sees the spectra, and "
        "a random walker spreads its result and the training pixels up to the image's edges. It "
        "is at its best where most fields hold a training pixel.",
        recipe="recipes.dual_spatial:dualspatial",
        settings=(*STRUCTURAL_PROFILE, *WALK, WEIGHT),
        citation=DUAL_SPATIAL,
    ),
    method_tool(
        "saliencymk",
        "Saliency profiles with multiple kernels",
        help="Simplify the image to its salient shapes, pool them over superpixels, and classify "
        "them with the spectra.\n\n"
        "It excels when every field or object holds a few labels. Its features describe a pixel's "
        "surroundings, so it is less sure far from any label: spread them over the scene.",
        recipe="recipes.multiple_kernels:saliencymk",
        settings=(SUPERPIXELS, *SALIENCY_PROFILE),
        citation=SALIENCY_PROFILES,
    ),
    method_tool(
        "compositekernel",
        "Composite-kernel SVM",
        help="Classify by each pixel's spectrum together with the mean spectrum of a window round "
        "it.\n\nA support vector machine uses a weighted sum of one kernel for each. It is simple "
        "and quick, and it blurs borders by up to half the window.",
        recipe="recipes.multiple_kernels:compositekernel",
        settings=(
            window(5),
            number("WEIGHT", "Spatial weight", "The spectrum's kernel has the rest.", 0.8, 0, 1),
        ),
        citation=COMPOSITE_KERNELS,
    ),
    method_tool(
        "scmk",
        "Superpixel multiple kernels (SC-MK)",
        help="Classify by each pixel's spectrum, the mean of its superpixel and the mean of the "
        "superpixels beside it.\n\nA support vector machine uses a weighted sum of one kernel for "
        "each. This approximates the published method: the superpixels are SLIC's, not "
        "entropy-rate ones, and their number follows the scene's size, not its texture.",
        recipe="recipes.multiple_kernels:scmk",
        settings=(SUPERPIXELS,),
        citation="Fang, Li, Duan, Ren and Benediktsson (2015), Classification of hyperspectral "
        "images by exploiting spectral-spatial information of superpixel via multiple kernels, "
        "IEEE Transactions on Geoscience and Remote Sensing 53.",
    ),
    method_tool(
        "jsrc",
        "Joint sparse representation",
        help="Describe the spectra in a window by a few training pixels, and take the class that "
        "describes them best.\n\n"
        "A baseline for comparisons. It needs many labels, and blurs borders by half the window.",
        recipe="recipes.sparse:jsrc",
        settings=(window(5, maximum=31), _sparsity(10)),
        citation="Chen, Nasrabadi and Tran (2011), Hyperspectral image classification using "
        f"dictionary-based sparse representation, {TGRS} 49, 3973-3985.",
    ),
    method_tool(
        "mfl",
        "Multiple feature learning",
        help="Fit one sparse logistic regression to the spectra, their attribute profiles, and "
        "a kernel of each.\n\n"
        "It is accurate on fields with few labels, and has no window to choose. It approximates "
        "the published method: the profiles are those of the attribute profile tool, and "
        "cross-validation chooses how the features are scaled.",
        recipe="recipes.sparse:mfl",
        settings=(components(20, "MNF components whose profiles are taken.", maximum=100),),
        citation="Li, Huang, Gamba, Bioucas-Dias, Zhang, Benediktsson and Plaza (2015), Multiple "
        f"feature learning for hyperspectral image classification, {TGRS} 53, 1592-1606.",
    ),
    method_tool(
        "mfasr",
        "Multiple-feature adaptive sparse representation",
        help="Describe a region that follows the image's edges by a few training pixels, in four "
        "kinds of features at once.\n\n"
        "The features are MNF components, Gabor texture, morphological profiles and their "
        "differences. It approximates the published method: the settings are Hyperloom's, the "
        "texture is that of the Gabor tool, and large regions are thinned to 12 pixels.",
        recipe="recipes.sparse:mfasr",
        settings=(
            window(17, "The most pixels a side that a region spans; odd.", 31),
            _sparsity(3),
            components(6, "Principal components whose profiles are taken.", maximum=30),
        ),
        citation="Fang, Wang, Li and Benediktsson (2017), Hyperspectral image classification via "
        "multiple-feature-based adaptive sparse representation, IEEE Transactions on "
        "Instrumentation and Measurement 66, 1646-1657.",
    ),
    method_tool(
        "gtr",
        "Tensor regression",
        help="Learn a linear rule from a pixel's whole window to its class.\n\n"
        "It is very fast, and blurs borders by half the window. It approximates generalized "
        "tensor regression from a summary of the paper: ridge regression on MNF components, with "
        "coefficients of low rank whose spatial factors are not negative.",
        recipe="recipes.sparse:gtr",
        settings=(
            window(9, maximum=21),
            components(30, "MNF components given to the regression.", maximum=60),
        ),
        citation="Liu, Wu, Xiao, Sun and Yan (2020), Generalized tensor regression for "
        f"hyperspectral image classification, {TGRS} 58, 1244-1258.",
    ),
)
