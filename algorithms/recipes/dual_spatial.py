"""Fusion of dual spatial information (Duan et al. 2020)."""

from __future__ import annotations

from ..classifiers.svm import svm
from ..features.structural_profile import averaged, structuralprofile
from ..graph.combine import blend
from ..graph.layer import Layer
from ..refiners.random_walker import randomwalker
from ..training import Training


def dualspatial(
    cube: Layer,
    training: Training,
    *,
    smoother: str = "tv",
    smoothing: float = 2.0,
    groups: int = 40,
    components: int = 20,
    beta: float = 5.0,
    reach: int = 48,
    weight: float = 0.3,
) -> Layer:
    """``weight`` is the structural branch's share. A branch with no share is not computed."""

    def structural() -> Layer:
        profile = structuralprofile(
            cube, smoother=smoother, smoothing=smoothing, groups=groups, components=components
        )
        return svm(profile, training)

    def walked() -> Layer:
        bands = averaged(cube, groups)
        probabilities = svm(bands, training, scaling="range")
        return randomwalker(probabilities, bands, training.seeds, beta=beta, reach=reach)

    if weight in (0, 1):
        return structural() if weight else walked()
    return blend([structural(), walked()], [weight, 1 - weight])
