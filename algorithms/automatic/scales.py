"""The scales, and the weight that the evidence gives to each."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..classifiers.kernel_ridge import softmax
from .trials import FEWEST_POLYGONS, Trial
from .views import View

LEAST_WEIGHT = 0.1  # a lighter scale would hardly change the map, and its views cost time


@dataclass(frozen=True, eq=False)
class Scale:
    name: str
    explanation: str
    gammas: dict[View, float]
    ridge: float


MIXED = Scale(
    "mixed pixels",
    "its own spectrum, with smooth limits between the classes",
    {View.COLOUR: 0.6, View.SPECTRUM: 0.3},
    ridge=3.0,
)
SINGLE = Scale(
    "single pixels", "its own spectrum, closely", {View.TONE: 0.2, View.SPECTRUM: 0.2}, ridge=0.2
)
TEXTURES = Scale(
    "textures",
    "the tone and texture of the few pixels round it",
    {View.NEAR_TONE: 0.33, View.TEXTURE: 0.11, View.SPECTRUM: 0.1, View.PATCH: 0.07},
    ridge=0.05,
)
PATCHES = Scale(
    "small patches",
    "its spectrum, its similar neighbours and a little of its patch",
    {View.SPECTRUM: 0.12, View.NEAR: 0.2, View.PATCH: 0.08},
    ridge=0.01,
)
FIELDS = Scale(
    "large fields",
    "the mean of its whole field, up to the nearest edges",
    {View.NEAR: 0.1, View.PATCH: 0.09, View.FIELD: 0.21},
    ridge=0.005,
)
PLAIN, SPATIAL = (MIXED, SINGLE), (TEXTURES, PATCHES, FIELDS)

Weights = dict[Scale, float]


@dataclass(frozen=True)
class Rule:
    """The constants of the weighing, as log odds. benchmarks/leave_out.py chooses them."""

    trust: float = 8.0  # for a unit of `Trial.merit`, when polygons are many
    flattery: float = 0.14  # the merit that context gains merely from small polygons being pure
    grain: float = 30.0  # against context, for a unit of fineness
    mixing: float = 2.0  # for mixed pixels over single ones, within the share of the two


RULE = Rule()
EVEN, FINEST = 0.32, 0.45  # fineness: the first says nothing, and all beyond the second is alike
SMALL_POLYGON = 9  # pixels; a larger one takes in mixed pixels too, and flatters less
DECISIVE = 2.5  # blending with the wrong kind of scale costs more than with the wrong size


def weigh(
    trials: Mapping[Scale, Trial], fineness: float, size: float, rule: Rule = RULE
) -> Weights:
    """Weights that sum to 1, the heaviest first. ``size`` is the pixels of a typical polygon.

    The first question is whether context helps at all. Polygons are drawn in pure places and so
    flatter it, and the scene's grain has a say too. Where it does not help, objects are about
    a pixel wide, and so most pixels are mixed.
    """
    polygons = trials[SINGLE].polygons
    trust = rule.trust * polygons / (polygons + FEWEST_POLYGONS)
    plain, spatial = (
        trust * np.array([trials[s].merit for s in kind]) for kind in (PLAIN, SPATIAL)
    )
    flattery = rule.flattery * np.sqrt(SMALL_POLYGON / max(size, SMALL_POLYGON))
    among = softmax(spatial)
    odds = DECISIVE * (among @ spatial - plain.max() - trust * flattery)
    odds += rule.grain * (EVEN - min(fineness, FINEST))
    without, with_context = softmax(np.array([0, odds]))
    shares = np.r_[without * softmax(plain + np.array([rule.mixing, 0])), with_context * among]
    shares[shares < LEAST_WEIGHT] = 0
    scales, order = (*PLAIN, *SPATIAL), np.argsort(-shares, kind="stable")
    return {scales[at]: float(shares[at] / shares.sum()) for at in order if shares[at]}


def blended(weights: Weights) -> tuple[dict[View, float], float]:
    """The gammas and the ridge of one kernel, so that mapping costs no more than with one scale."""
    gammas = {v: sum(w * scale.gammas.get(v, 0) for scale, w in weights.items()) for v in View}
    ridge = np.prod([scale.ridge**weight for scale, weight in weights.items()])
    return {view: gamma for view, gamma in gammas.items() if gamma}, float(ridge)
