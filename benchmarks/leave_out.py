"""Choose the constants that weigh the scales of `classify`, leaving each scene out in turn.

    python benchmarks/leave_out.py [--first-seed 200] [--draws 5]

It prints each scene's accuracy over the three protocols: with the constants in use, with those
that suit all scenes best, and with those that suit the other nine best.
"""

from __future__ import annotations

import argparse
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import product

import numpy as np
from reference import PROTOCOLS, SCENES, judge

from hyperloom.algorithms.automatic.classify import MOST_PIXELS, Evidence, fit_blend
from hyperloom.algorithms.automatic.scales import RULE, Rule, weigh
from hyperloom.algorithms.graph.compute import read, values_at
from hyperloom.algorithms.graph.layer import Source, from_array
from hyperloom.algorithms.ground import on_labelled_ground
from hyperloom.algorithms.numerics.parallel import threads
from hyperloom.algorithms.training import Training
from hyperloom.engine.common.sources import RasterInput
from hyperloom.engine.common.workspace import Workspace
from hyperloom.engine.reading.screening import open_unscreened, screened_layer

RULES = [Rule(*values) for values in product((5, 8, 12), (0, 0.14, 0.25), (15, 30), (0, 2))]
TESTED = 1000  # pixels of each draw


def scores(cube: Source, labels: np.ndarray, protocol: str, seed: int) -> list[float]:
    """Of one draw, under each rule."""
    samples, test = judge.draw(labels, protocol, seed)
    groups = np.full(labels.size, -1)
    for group, (_, pixels) in enumerate(samples):
        groups[pixels] = group
    pixels = np.flatnonzero((groups >= 0) & cube.read_window(cube.scene.whole).valid.ravel())
    codes, known = np.unique(labels.flat[pixels], return_inverse=True)
    training = Training(cube.scene, pixels, known, groups[pixels], tuple(map(str, codes)))
    cube, training = on_labelled_ground(cube, training.bounded(MOST_PIXELS))
    tested = np.random.default_rng(seed).permutation(np.flatnonzero(test))[:TESTED]
    evidence, found, accuracies = Evidence.of(cube, training), {}, []
    for rule in RULES:
        weights = weigh(evidence.trials, evidence.fineness, evidence.size, rule)
        alike = frozenset((scale, round(4 * weight)) for scale, weight in weights.items())
        if alike not in found:  # weights within an eighth give all but the same map
            fit = fit_blend(cube, training, evidence, weights)
            mapped = codes[values_at(fit.probabilities, tested).argmax(axis=1)]
            found[alike] = 100 * np.mean(mapped == labels.flat[tested])
        accuracies.append(found[alike])
    return accuracies


def scene_scores(seeds: range, name: str) -> np.ndarray:
    scene = judge.open_scene(name)
    with Workspace() as workspace, threads(1):
        reader = open_unscreened(RasterInput(str(scene.cube)), workspace)
        whole = read(screened_layer(reader, workspace.terms))
        cube = from_array(whole.values, whole.valid)
        return np.mean([scores(cube, scene.labels, *draw) for draw in product(PROTOCOLS, seeds)], 0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.split("\n")[0])
    parser.add_argument("--first-seed", type=int, default=200)
    parser.add_argument("--draws", type=int, default=5)
    options = parser.parse_args()
    seeds = range(options.first_seed, options.first_seed + options.draws)
    with ProcessPoolExecutor() as pool:
        table = np.array(list(pool.map(partial(scene_scores, seeds), SCENES)))
    best, others_best = table.sum(0).argmax(), (table.sum(0) - table).argmax(axis=1)
    left_out = table[np.arange(len(table)), others_best]
    rows = np.column_stack([table[:, RULES.index(RULE)], table[:, best], left_out])
    print(f"Best on all scenes: {RULES[best]}. Worst: {table.mean(0).min():.2f}.\n")
    print("| Scene | In use | Fitted | Left out |\n| --- | ---: | ---: | ---: |")
    for name, row in zip([*SCENES, "Mean"], [*rows, rows.mean(axis=0)], strict=True):
        print(f"| {name} | {' | '.join(f'{value:.2f}' for value in row)} |")


if __name__ == "__main__":
    main()
