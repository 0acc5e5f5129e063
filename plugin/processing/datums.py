"""Where the engine could place a layer otherwise than QGIS draws it."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransform


def datum_shift(source: Any, target: Any, transforms: Any) -> Any:
    """QGIS's transformation between two CRSs, or None if every program would give the same.

    Projections are formulas. Between datums there is a choice, which ``transforms`` may hold.
    """
    if not source.isValid() or not target.isValid() or source == target:
        return None
    datum = source.geographicCrsAuthId()
    is_shared = bool(datum.strip(":")) and datum == target.geographicCrsAuthId()
    if is_shared and not transforms.hasTransform(source, target):
        return None
    transform = QgsCoordinateTransform(source, target, transforms)
    return transform if transform.isValid() else None


def drop_undefined_crs(layer: Any) -> None:
    """A GeoPackage without a CRS has a stand-in, which some versions of QGIS try to project."""
    if '["Undefined ' in layer.crs().toWkt()[:30]:
        layer.setCrs(QgsCoordinateReferenceSystem())
