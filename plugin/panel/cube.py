"""The cube that is being labelled: its pixels, and how it is shown."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

from qgis.core import (
    QgsContrastEnhancement,
    QgsGeometry,
    QgsMultiBandColorRenderer,
    QgsPointXY,
    QgsRasterMinMaxOrigin,
)

from .own_style import use_our_style, use_users_style

OWN = "own"
LOOKS = {
    "infrared": "Colour infrared",
    "true": "True colour",
    "shortwave": "Short-wave infrared",
    "telling": "Telling bands",
    OWN: "My own style",
}


@dataclass(frozen=True)
class Cube:
    """A raster layer, with what the engine said of it."""

    layer: Any
    transform: list[float]  # from (col, row) to x and y, as a, b, c, d, e, f
    composites: dict[str, Any]

    @property
    def looks(self) -> list[str]:
        return [look for look in LOOKS if look in (*self.composites, OWN)]

    @property
    def usual_look(self) -> str:
        """A photo without wavelengths is right as it is."""
        return OWN if self.layer.bandCount() <= 4 and len(self.composites) == 1 else self.looks[0]

    @property
    def pixel_size(self) -> float:
        return math.hypot(self.transform[0], self.transform[3])

    def pixel_at(self, point: Any) -> Any:
        """The outline of the pixel, which need not be upright."""
        a, b, c, d, e, f = self.transform
        x, y, area = point.x() - c, point.y() - f, a * e - b * d
        col, row = math.floor((e * x - b * y) / area), math.floor((a * y - d * x) / area)
        corners = [(col, row), (col + 1, row), (col + 1, row + 1), (col, row + 1), (col, row)]
        ring = [QgsPointXY(a * u + b * v + c, d * u + e * v + f) for u, v in corners]
        return QgsGeometry.fromPolygonXY([ring])

    def show(self, look: str) -> None:
        layer = self.layer
        if look == OWN:
            use_users_style(layer)
        else:
            use_our_style(layer)
            composite = self.composites[look]
            layer.setRenderer(_renderer(layer.dataProvider(), composite))
            layer.brightnessFilter().setGamma(composite["gamma"])
        layer.triggerRepaint()


def _renderer(provider: Any, composite: dict[str, Any]) -> Any:
    renderer = QgsMultiBandColorRenderer(provider, *composite["bands"])
    for color, band, stored in zip(
        ("Red", "Green", "Blue"), composite["bands"], composite["limits"]
    ):
        low, high = sorted(v * provider.bandScale(band) + provider.bandOffset(band) for v in stored)
        stretch = QgsContrastEnhancement(provider.dataType(band))
        stretch.setMinimumValue(low)
        stretch.setMaximumValue(high)
        linear = QgsContrastEnhancement.ContrastEnhancementAlgorithm.StretchToMinimumMaximum
        stretch.setContrastEnhancementAlgorithm(linear)
        getattr(renderer, f"set{color}ContrastEnhancement")(stretch)
    renderer.setMinMaxOrigin(QgsRasterMinMaxOrigin())  # which says that the limits are set by hand
    return renderer
