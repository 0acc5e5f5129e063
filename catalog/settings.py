"""Settings that a method shares with the tools that are its stages."""

from __future__ import annotations

from .common import (
    choice,
    components,
    integer,
    number,
    window,
)
from .declaration import Parameter


def groups(default: int) -> Parameter:
    help = "Adjacent bands are averaged into this many. A cube with fewer keeps its own."
    return integer("GROUPS", "Band groups", help, default, 1, 500)


NESTED_WINDOW_SIZE = window(
    19, "Pixels a side; odd. About a field's width: 19 or more on farms, 5 in cities."
)
STV_SMOOTHING = (
    number("BETA1", "Flattening (beta 1)", "Higher removes larger specks.", 0.2, 0, 5),
    number("BETA2", "Blurring (beta 2)", "Higher spreads each class further.", 4.0, 0, 100),
)
STRUCTURAL_PROFILE = (
    choice(
        "SMOOTHER",
        "Smoother",
        "Total variation over all bands (tv), as the authors released it, or local polynomials, "
        "as their paper describes. The polynomials keep more detail, and are much slower.",
        ("tv", "polynomial"),
    ),
    number("SMOOTHING", "Smoothing", "Higher removes coarser texture.", 2.0, 0.01, 20),
    groups(40),
    components(20, "Kernel principal components of the smoothed bands."),
)
WALK = (
    number("BETA", "Edge sharpness (beta)", "Higher lets weaker edges stop a class.", 5.0, 0, 100),
    integer(
        "REACH",
        "Reach (pixels)",
        "About the farthest that a training pixel, or any other, has an effect.",
        48,
        1,
        500,
    ),
)
SALIENCY_PROFILE = (
    components(20, "Minimum noise fraction components to make profiles of.", 100),
    integer(
        "DEPTH",
        "Profile depth",
        "Images for each component, from all its salient shapes to only the outermost.",
        6,
        1,
        40,
        advanced=True,
    ),
    number(
        "SALIENCY",
        "Saliency threshold",
        "How far a shape must stand out from those round and inside it. Higher keeps fewer.",
        20.0,
        0,
        10_000,
        advanced=True,
    ),
)
SUPERPIXELS = integer(
    "SUPERPIXELS",
    "Superpixels",
    "About how many cover the whole raster; 0 makes one for every 100 pixels. Each should be "
    "smaller than the objects to map, so a city needs more.",
    0,
    0,
    2**31 - 1,
)
