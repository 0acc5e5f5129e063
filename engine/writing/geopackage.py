"""Vector results, as GeoPackages."""

from __future__ import annotations

import io
import warnings
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError
from rasterio.crs import CRS

from ...errors import HyperloomError
from ..common.grid import Grid


def write_features(
    path: Path, grid: Grid, geometries: np.ndarray, fields: Mapping[str, np.ndarray], kind: str = ""
) -> None:
    """Points or polygons in the grid's CRS. A masked or None value is written as NULL."""
    is_point = (shapely.get_dimensions(geometries) == 0).all()
    content = io.BytesIO()  # pyogrio misreads some paths, and hides a full disk
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "'crs' was not provided")
            pyogrio.raw.write(
                content,
                shapely.to_wkb(geometries),
                [np.ma.getdata(values) for values in fields.values()],
                list(fields),
                field_mask=[np.ma.getmaskarray(values) for values in fields.values()],
                layer=path.stem,
                driver="GPKG",
                geometry_type=kind or ("Point" if is_point else "Polygon"),
                crs=_as_text(grid.crs) if grid.crs else None,
                dataset_options={"VERSION": "1.2"},  # older QGIS warns about later versions
            )
    except (DataSourceError, DataLayerError) as error:
        raise HyperloomError(
            f"'{path.name}' could not be written: {error}. Choose a plainer name."
        ) from error
    path.write_bytes(content.getvalue())


def _as_text(crs: CRS) -> str:
    """In the older WKT, which every program reads, unless that would change it."""
    return str(
        crs.to_wkt() if CRS.from_wkt(crs.to_wkt()) == crs else crs.to_wkt(version="WKT2_2019")
    )
