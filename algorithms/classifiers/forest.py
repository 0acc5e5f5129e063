"""Random forests (Breiman 2001). scikit-learn grows the trees, and a compiled loop walks them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..graph.compute import values_at
from ..graph.layer import Layer
from ..graph.stage import Names, PixelStage, require
from ..numerics.compiled import kernel
from ..numerics.parallel import each
from ..training import Training

MOST_PIXELS = 10_000
TREES = 200
GROVE = 20  # trees that one thread grows at a time
LANES = 16  # pixels that walk a tree side by side, so that none waits for memory


@dataclass(frozen=True, eq=False)
class Forest(PixelStage):
    """The nodes of all trees in one table. A leaf is its own child."""

    kind = "forest"
    batch = 512
    classes: Names
    roots: np.ndarray  # int32 (trees,)
    bands: np.ndarray  # int32 (nodes,)
    thresholds: np.ndarray  # float32 (nodes,)
    children: np.ndarray  # int32 (nodes, 2); the second is for values above the threshold
    votes: np.ndarray  # int32 (nodes,), the class of a leaf

    def names(self, *inputs: Names) -> Names:
        return self.classes

    def check(self, *bands: int) -> None:
        nodes = self.votes.size
        for indices, shape, end in (
            (self.roots, (self.roots.size,), nodes),
            (self.bands, (nodes,), bands[0]),
            (self.children, (nodes, 2), nodes),
            (self.votes, (nodes,), len(self.classes)),
        ):
            require(indices.dtype == np.int32 and indices.shape == shape, "the forest's tables")
            require(((indices >= 0) & (indices < end)).all(), "the forest's indices")
        require(self.thresholds.shape == (nodes,), "the forest's thresholds")
        require((self.children >= np.arange(nodes)[:, None]).all(), "a tree has a loop")

    def transform(self, *pixels: np.ndarray) -> np.ndarray:
        # One more vote, shared by all, leaves a refiner free to choose any class.
        tally = np.full((len(pixels[0]), len(self.classes)), 1 / len(self.classes), np.float32)
        _vote(pixels[0], self.roots, self.bands, self.thresholds, self.children, self.votes, tally)
        return tally / np.float32(len(self.roots) + 1)


def randomforest(features: Layer, training: Training) -> Layer:
    """The shares of the trees' votes."""
    from sklearn.ensemble import RandomForestClassifier

    training = training.bounded(MOST_PIXELS)
    pixels = values_at(features, training.pixels)
    # scikit-learn takes values within 1e-7 for equal. Powers of two rescale without rounding.
    exponents = np.frexp(np.ptp(pixels, axis=0))[1]
    scaled = np.ldexp(pixels, -exponents)

    def grow(seed: int) -> list:
        grove = RandomForestClassifier(GROVE, random_state=seed).fit(scaled, training.labels)
        return [estimator.tree_ for estimator in grove.estimators_]

    seeds = training.scene.rng().integers(2**31, size=TREES // GROVE).tolist()
    return Layer(tabulate([t for g in each(grow, seeds) for t in g], exponents, training), features)


def tabulate(trees: list, exponents: np.ndarray, training: Training) -> Forest:
    """From scikit-learn's trees, grown on bands divided by ``2**exponents``."""
    roots = np.cumsum([0] + [tree.node_count for tree in trees[:-1]])
    children = []
    for root, tree in zip(roots, trees, strict=True):
        pairs = np.column_stack([tree.children_left, tree.children_right])
        children.append(root + np.where(pairs < 0, np.arange(len(pairs))[:, None], pairs))
    bands = np.maximum(np.concatenate([tree.feature for tree in trees]), 0)
    exact = np.ldexp(np.concatenate([tree.threshold for tree in trees]), exponents[bands])
    nearest = exact.astype(np.float32)
    return Forest(
        training.names,
        roots.astype(np.int32),
        bands.astype(np.int32),
        np.where(nearest > exact, np.nextafter(nearest, np.float32(-np.inf)), nearest),
        np.concatenate(children).astype(np.int32),
        np.concatenate([tree.value[:, 0].argmax(axis=1) for tree in trees]).astype(np.int32),
    )


@kernel
def _vote(
    pixels: np.ndarray,
    roots: np.ndarray,
    bands: np.ndarray,
    thresholds: np.ndarray,
    children: np.ndarray,
    votes: np.ndarray,
    tally: np.ndarray,
) -> None:
    nodes = np.empty(LANES, np.uint32)  # unsigned indices need no test for counting from the end
    for root in roots:
        for start in range(0, len(pixels), LANES):
            block = pixels[start : start + LANES]
            nodes[:] = root
            moving = True
            while moving:
                moving = False
                for lane in range(len(block)):
                    node = nodes[lane]
                    above = block[lane, np.uint32(bands[node])] > thresholds[node]
                    nodes[lane] = children[node, np.uint32(above)]
                    moving |= nodes[lane] != node
            for lane in range(len(block)):
                tally[start + lane, votes[nodes[lane]]] += 1
