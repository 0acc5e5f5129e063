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
from ..numerics.compiled import bare_kernel
from ..numerics.lanes import WIDTH, filled, load, store

MOST_SPARSITY = 100
DEPENDENT = 1e-8  # an atom whose squared distance from those chosen is less adds only rounding


class Dictionary:
    """Labelled atoms, (atoms, bands) for each feature set, ready for coding."""

    def __init__(self, atoms: Sequence[np.ndarray], labels: np.ndarray, classes: int) -> None:
        order = np.argsort(labels, kind="stable")
        self.atoms = [UnitLength().transform(part[order].astype(np.float32)) for part in atoms]
        # Atoms of zeros fill up the last lanes. They are of no class, so none is ever chosen.
        self.atoms = [np.pad(part, ((0, -len(part) % WIDTH), (0, 0))) for part in self.atoms]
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
        (sets, _, atoms), most = cosines.shape, regions.shape[1]
        residuals = np.zeros((len(regions), len(self.starts) - 1), np.float32)
        scratch = (
            np.empty((sets, most * atoms), np.float32), np.empty((sets, atoms), np.float32),
            np.empty((sets, sparsity, atoms)), np.zeros(atoms, np.float32),
            np.empty((sets, sparsity, most)), np.empty(most, np.float32), np.empty(most, np.int64),
            *np.empty((2, sets, sparsity), np.int64), np.empty(sets, np.int64),
        )  # fmt: skip
        flat = cosines.reshape(sets, -1)
        _residuals(flat, regions, self.grams, self.starts, scratch, residuals)
        return -np.log(np.maximum(residuals, np.float32(1e-6)))


def check_dictionary(
    atoms: Sequence[np.ndarray], labels: np.ndarray, sparsity: int, bands: Sequence[int]
) -> None:
    require(labels.ndim == 1 and 0 < len(labels) <= 10_000, "the atoms' labels")
    require([part.shape for part in atoms] == [(len(labels), n) for n in bands], "the atoms")
    require(len(atoms) and 1 <= sparsity <= MOST_SPARSITY, "the sparsity")


@bare_kernel
def _residuals(
    cosines: np.ndarray,
    regions: np.ndarray,
    grams: np.ndarray,
    starts: np.ndarray,
    scratch: tuple[np.ndarray, ...],
    result: np.ndarray,
) -> None:
    # The residuals' products with the atoms, a lane's width of atoms at a time, and their squares.
    left, energy = scratch[:2]
    # Each step adds an orthonormal direction. These are its products with the atoms and pixels.
    directions, rounded, loadings, shares = scratch[2:6]
    rows, chosen, owners, taken = scratch[6:]
    sets, sparsity, atoms = directions.shape
    classes, most = len(starts) - 1, regions.shape[1]
    for index in range(len(regions)):
        size = 0
        while size < most and regions[index, size] >= 0:
            size += 1
        members = regions[index, :size]
        taken[:] = 0
        for part in range(sets):
            for member in range(size):
                rows[member], shares[member] = members[member] * atoms, 0
            _lessen(
                cosines[part], rows[:size], WIDTH, shares, rounded, left[part, :0], energy[part]
            )
        for remaining in range(sparsity - 1 if size else -1, -1, -1):
            label = _best_class(energy, starts)
            if label < 0:
                break
            for part in range(sets):
                step, total, best = taken[part], energy[part], starts[label]
                for atom in range(starts[label], starts[label + 1]):
                    best = atom if total[atom] > total[best] else best
                needed = rounded if remaining else rounded[:0]
                length = _orthogonalise(grams[part, best], directions[part], step, best, needed)
                if length == 0:
                    total[best] = 0
                    continue
                chosen[part, step], owners[part, step] = best, label
                taken[part] += 1
                # Before its first step, what is left of a pixel is all of it.
                source, stride = (left[part], most * WIDTH) if step else (cosines[part], WIDTH)
                for member in range(size):
                    rows[member] = member * WIDTH if step else members[member] * atoms
                    value = source[rows[member] + best // WIDTH * stride + best % WIDTH]
                    loadings[part, step, member] = shares[member] = np.float32(value / length)
                if remaining:
                    _lessen(source, rows[:size], stride, shares, rounded, left[part], total)
        for part in range(sets):
            _credit(
                cosines[part], members, grams[part], directions[part], loadings[part],
                chosen[part, : taken[part]], owners[part], result[index],
            )  # fmt: skip
        for label in range(classes):
            result[index, label] = 1 - result[index, label] / (sets * max(size, 1))


@bare_kernel
def _lessen(
    source: np.ndarray,
    rows: np.ndarray,
    stride: int,
    shares: np.ndarray,
    direction: np.ndarray,
    left: np.ndarray,
    energy: np.ndarray,
) -> None:
    """Take each pixel's share of a direction off its row of ``source``, and sum the squares.

    The differences go into ``left``, unless it is empty.
    """
    blocks = len(energy) // WIDTH
    keep, each_block = len(left) > 0, len(left) // blocks
    for block in range(blocks):
        along, start = load(direction, block * WIDTH), block * stride
        # Two sums take turns, so that neither waits for the last addition.
        one = other = filled(0)
        for member in range(len(rows)):
            value = load(source, start + rows[member]) - along * shares[member]
            one, other = other, one + value * value
            if keep:
                store(left, block * each_block + member * WIDTH, value)
        store(energy, block * WIDTH, one + other)


@bare_kernel
def _best_class(energy: np.ndarray, starts: np.ndarray) -> int:
    """The class whose best atoms correlate most, summed over the sets; -1 if nothing is left."""
    # Floats that are not negative sort as their bits do, and integer maxima vectorise.
    bits = energy.view(np.int32)
    best, most = -1, 0.0
    for label in range(len(starts) - 1):
        total = 0.0
        for part in range(len(energy)):
            highest = np.int32(0)
            for atom in range(np.uint64(starts[label]), np.uint64(starts[label + 1])):
                highest = max(highest, bits[part, atom])
            total += np.sqrt(np.int32(highest).view(np.float32))
        if total > most:
            best, most = label, total
    return best


@bare_kernel
def _orthogonalise(
    products: np.ndarray, directions: np.ndarray, step: int, best: int, rounded: np.ndarray
) -> float:
    """Gram-Schmidt on atom ``best``. Returns its distance from the earlier ones, or 0."""
    squared = products[best]
    for earlier in range(step):
        squared -= directions[earlier, best] ** 2
    if not squared > DEPENDENT:
        return 0.0
    new, length = directions[step, : len(rounded)], np.sqrt(squared)
    directions[step, best], inverse = length, 1 / length  # all that a last step needs
    for atom in range(len(new)):
        new[atom] = products[atom] * inverse
    for earlier in range(step):
        old = directions[earlier]
        overlap = old[best] / length
        for atom in range(len(new)):
            new[atom] -= overlap * old[atom]
    for atom in range(len(new)):
        rounded[atom] = new[atom]
    return length


@bare_kernel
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
                2 * cosines[members[member] * len(gram) + atom] - gram[atom, atom] * own[member]
            )
        for later in range(step + 1, len(chosen)):
            if owners[later] == owners[step]:
                overlap, known = gram[atom, chosen[later]], loadings[later]
                for member in range(len(members)):
                    gain -= 2 * overlap * own[member] * known[member]
        explained[owners[step]] += gain
