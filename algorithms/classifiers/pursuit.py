"""Orthogonal matching pursuit, for one pixel or a region, in one feature set or several.

Each step adds the atom that correlates most with what is left of the region's pixels, and
refits them all. With several feature sets, the step first chooses one class, whose best atoms
correlate most in sum, and each set adds its own best atom of that class.

The pursuit sees only inner products, so its cost does not depend on the number of bands.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..features.scaling import UnitLength
from ..graph.stage import require
from ..numerics.compiled import kernel

MOST_SPARSITY = 100
DEPENDENT = 1e-8  # an atom whose squared distance from those chosen is less adds only rounding


class Dictionary:
    """Labelled atoms, (atoms, bands) for each feature set, ready for coding."""

    def __init__(self, atoms: Sequence[np.ndarray], labels: np.ndarray, classes: int) -> None:
        order = np.argsort(labels, kind="stable")
        self.atoms = [UnitLength().transform(part[order].astype(np.float32)) for part in atoms]
        self.grams = np.stack([part.astype(float) @ part.T for part in self.atoms])
        self.starts = np.searchsorted(labels[order], np.arange(classes + 1))

    def correlate(self, pixels: Sequence[np.ndarray]) -> np.ndarray:
        """The cosines of (pixels, bands) arrays with the atoms, as (sets, pixels, atoms)."""
        cosines = np.empty((len(pixels), len(pixels[0]), self.grams.shape[1]), np.float32)
        for values, atoms, out in zip(pixels, self.atoms, cosines, strict=True):
            np.matmul(UnitLength().transform(values), atoms.T, out=out)
        return cosines

    def scores(self, cosines: np.ndarray, regions: np.ndarray, sparsity: int) -> np.ndarray:
        """Minus the logarithm of each class's mean squared residual, as (regions, classes).

        A row of ``regions`` lists pixels of ``cosines``, and is filled up with -1.
        """
        regions = np.ascontiguousarray(regions, np.int32)
        residuals = _residuals(cosines, regions, self.grams, self.starts, sparsity)
        return -np.log(np.maximum(residuals, np.float32(1e-6)))


def check_dictionary(
    atoms: Sequence[np.ndarray], labels: np.ndarray, sparsity: int, bands: Sequence[int]
) -> None:
    require(labels.ndim == 1 and 0 < len(labels) <= 10_000, "the atoms' labels")
    require([part.shape for part in atoms] == [(len(labels), n) for n in bands], "the atoms")
    require(len(atoms) and 1 <= sparsity <= MOST_SPARSITY, "the sparsity")


@kernel
def _residuals(
    cosines: np.ndarray, regions: np.ndarray, grams: np.ndarray, starts: np.ndarray, sparsity: int
) -> np.ndarray:
    sets, _, atoms = cosines.shape
    classes, most = len(starts) - 1, regions.shape[1]
    result = np.zeros((len(regions), classes), np.float32)
    left = np.empty((sets, most, atoms), np.float32)  # the residuals' products with the atoms
    energy = np.empty((sets, atoms), np.float32)  # their squares, summed over the region
    # Each step adds an orthonormal direction. These are its products with the atoms and pixels.
    directions, loadings = np.empty((sets, sparsity, atoms)), np.empty((sets, sparsity, most))
    chosen, owners = np.empty((sets, sparsity), np.int64), np.empty((sets, sparsity), np.int64)
    taken, rounded = np.empty(sets, np.int64), np.zeros(atoms, np.float32)
    for index in range(len(regions)):
        size = 0
        while size < most and regions[index, size] >= 0:
            size += 1
        members = regions[index, :size]
        taken[:] = 0
        energy[:] = 0
        for part in range(sets):
            for member in range(size):
                pixel = members[member]
                for atom in range(atoms):
                    value = cosines[part, pixel, atom]
                    left[part, member, atom] = value
                    energy[part, atom] += value * value
        for _ in range(sparsity if size else 0):
            label = _best_class(energy, starts)
            if label < 0:
                break
            for part in range(sets):
                step, total, best = taken[part], energy[part], starts[label]
                for atom in range(starts[label], starts[label + 1]):
                    best = atom if total[atom] > total[best] else best
                length = _orthogonalise(grams[part, best], directions[part], step, best, rounded)
                if length == 0:
                    total[best] = 0
                    continue
                chosen[part, step], owners[part, step] = best, label
                taken[part] += 1
                total[:] = 0
                for member in range(size):
                    loading = np.float32(left[part, member, best] / length)
                    loadings[part, step, member] = loading
                    for atom in range(atoms):
                        value = left[part, member, atom] - loading * rounded[atom]
                        left[part, member, atom] = value
                        energy[part, atom] += value * value
        for part in range(sets):
            _credit(
                cosines[part], members, grams[part], directions[part], loadings[part],
                chosen[part, : taken[part]], owners[part], result[index],
            )  # fmt: skip
        for label in range(classes):
            result[index, label] = 1 - result[index, label] / (sets * max(size, 1))
    return result


@kernel
def _best_class(energy: np.ndarray, starts: np.ndarray) -> int:
    """The class whose best atoms correlate most, summed over the sets; -1 if nothing is left."""
    # Floats that are not negative sort as their bits do, and integer maxima vectorise.
    bits = energy.view(np.int32)
    peak = np.empty(1, np.int32)
    peak_value = peak.view(np.float32)
    best, most = -1, 0.0
    for label in range(len(starts) - 1):
        total = 0.0
        for part in range(len(energy)):
            highest = np.int32(0)
            for atom in range(np.uint64(starts[label]), np.uint64(starts[label + 1])):
                highest = max(highest, bits[part, atom])
            peak[0] = highest
            total += np.sqrt(peak_value[0])
        if total > most:
            best, most = label, total
    return best


@kernel
def _orthogonalise(
    products: np.ndarray, directions: np.ndarray, step: int, best: int, rounded: np.ndarray
) -> float:
    """Gram-Schmidt on atom ``best``. Returns its distance from the earlier ones, or 0."""
    squared = products[best]
    for earlier in range(step):
        squared -= directions[earlier, best] ** 2
    if not squared > DEPENDENT:
        return 0.0
    new, length = directions[step], np.sqrt(squared)
    for atom in range(len(new)):
        new[atom] = products[atom] / length
    for earlier in range(step):
        old = directions[earlier]
        overlap = old[best] / length
        for atom in range(len(new)):
            new[atom] -= overlap * old[atom]
    for atom in range(len(new)):
        rounded[atom] = new[atom]
    return length


@kernel
def _credit(
    cosines: np.ndarray,
    members: np.ndarray,
    gram: np.ndarray,
    directions: np.ndarray,
    loadings: np.ndarray,
    chosen: np.ndarray,
    owners: np.ndarray,
    explained: np.ndarray,
) -> None:
    """Add what each class's atoms take off the squared length of the region's pixels.

    Back-substitution first turns the loadings into the atoms' coefficients, in place.
    """
    for step in range(len(chosen) - 1, -1, -1):
        own, atom = loadings[step], chosen[step]
        for later in range(step + 1, len(chosen)):
            overlap, known = directions[step, chosen[later]], loadings[later]
            for member in range(len(members)):
                own[member] -= overlap * known[member]
        gain = 0.0
        for member in range(len(members)):
            own[member] /= directions[step, atom]
            gain += own[member] * (
                2 * cosines[members[member], atom] - gram[atom, atom] * own[member]
            )
        for later in range(step + 1, len(chosen)):
            if owners[later] == owners[step]:
                overlap, known = gram[atom, chosen[later]], loadings[later]
                for member in range(len(members)):
                    gain -= 2 * overlap * own[member] * known[member]
        explained[owners[step]] += gain
