"""How much a layer's pixels differ from those near them."""

from __future__ import annotations

from collections.abc import Sequence

from ..graph.tiles import Tile
from ..numerics.lattice import SIDES, edge_lengths


def typical_edge(tiles: Sequence[Tile]) -> float:
    """The mean distance between adjacent pixels, or 1 if none differ."""
    edges = [edge_lengths(tile.values, tile.valid, SIDES) for tile in tiles]
    total = sum(float(lengths.sum(dtype=float)) for lengths, _ in edges)
    return total / sum(int(linked.sum()) for _, linked in edges) if total > 0 else 1.0
