"""Class areas and small pictures of a map, gathered tile by tile."""

from __future__ import annotations

import base64
import math
import struct
import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...algorithms.assessment.agreement import ratio
from ...algorithms.graph.tiles import Window
from ..common.grid import Grid
from ..common.legend import Legend
from ..common.pixel_area import PixelArea
from ..writing.styles import CONFIDENCE_RAMP

LONGEST_SIDE = 900  # of a picture, in pixels
SHADES = 32


class MapSummary:
    def __init__(self, grid: Grid, legend: Legend) -> None:
        self.legend, self.pixel_area, self._shape = legend, PixelArea(grid), grid.shape
        self.pixels, self._areas = np.zeros(len(legend), np.int64), np.zeros(len(legend))
        self._confidence_sums = np.zeros(len(legend))
        self._step = math.ceil(max(grid.shape) / LONGEST_SIDE)
        small = [math.ceil(side / self._step) for side in grid.shape]
        self._labels, self._shades = np.full((2, *small), -1, np.int16)

    def add(self, window: Window, labels: np.ndarray, confidence: np.ndarray | None = None) -> None:
        """``labels`` are indices into the legend, and -1 on nodata."""
        bins, step = labels.ravel() + 1, self._step

        def totals(values: np.ndarray | None) -> np.ndarray:
            weights = None if values is None else values.ravel()
            return np.bincount(bins, weights, len(self.legend) + 1)[1:]

        self.pixels += totals(None)
        self._areas += totals(self.pixel_area.of(window))
        picked = np.s_[-window.top % step :: step, -window.left % step :: step]
        place = Window(*(math.ceil(edge / step) for edge in window)).slices
        self._labels[place] = labels[picked]
        if confidence is not None:
            self._confidence_sums += totals(confidence)
            shades = np.clip(np.nan_to_num(confidence[picked]) * SHADES, 0, SHADES - 1)
            self._shades[place] = np.where(labels[picked] < 0, -1, shades)

    @property
    def areas(self) -> np.ndarray:
        """Without the rounding errors of a long sum."""
        return np.array([float(f"{area:.9g}") for area in self._areas])

    @property
    def confidence(self) -> np.ndarray:
        """The mean of each mapped class."""
        return ratio(self._confidence_sums, self.pixels)

    def pictures(self) -> dict[str, Any]:
        ramp = np.array([_channels(color) for color in CONFIDENCE_RAMP])
        stops, shades = np.linspace(0, 1, len(ramp)), (np.arange(SHADES) + 0.5) / SHADES
        blended = np.transpose([np.interp(shades, stops, channel) for channel in ramp.T])
        return {
            "rows": self._shape[0],
            "cols": self._shape[1],
            "step": self._step,
            "classes": _png(self._labels, [_channels(c.color) for c in self.legend.classes]),
            "confidence": _png(self._shades, blended.tolist()),
            "ramp": CONFIDENCE_RAMP,
        }


def _channels(color: str) -> list[float]:
    return list(bytes.fromhex(color[1:]))


def _png(indices: np.ndarray, colors: Sequence[Sequence[float]]) -> str:
    """A data URI of an image of indices into ``colors``, transparent at -1."""

    def chunk(kind: bytes, data: bytes) -> bytes:
        return (
            struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))
        )

    palette = np.array([*([*color, 255] for color in colors), [0, 0, 0, 0]]).astype(np.uint8)
    rows, cols = indices.shape
    lines = np.pad(palette[indices].reshape(rows, -1), ((0, 0), (1, 0)))  # each opens with a 0
    image = b"\x89PNG\r\n\x1a\n" + b"".join(
        [
            chunk(b"IHDR", struct.pack(">IIBBBBB", cols, rows, 8, 6, 0, 0, 0)),  # 8-bit RGBA
            chunk(b"IDAT", zlib.compress(lines.tobytes())),
            chunk(b"IEND", b""),
        ]
    )
    return "data:image/png;base64," + base64.b64encode(image).decode()
