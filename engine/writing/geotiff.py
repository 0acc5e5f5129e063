"""Tiled GeoTIFFs on exactly the input's grid."""

from __future__ import annotations

import json
import math
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from html import escape
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from rasterio.enums import Resampling
from rasterio.errors import RasterioError
from rasterio.io import DatasetWriter

from ...errors import HyperloomError
from ...version import __version__
from ..common.grid import Grid
from ..reading.formats.raw_size import block_counts, block_extent
from .sidecar import add_to_sidecar
from .styles import element

BLOCK = 128
OVERVIEWS_ABOVE, SMALLEST_OVERVIEW = 1024, 512  # pixels a side


@dataclass(frozen=True)
class TiffOptions:
    """The tool and settings that a raster records, and the threads that compress it."""

    tool: str = ""
    settings: Mapping[str, Any] = field(default_factory=dict)
    threads: int = 1


@contextmanager
def create_geotiff(
    path: Path,
    grid: Grid,
    options: TiffOptions,
    *,
    names: Sequence[str],
    dtype: str,
    nodata: float | None,
    band_tags: Sequence[Mapping[str, Any]] = (),
    block: int = BLOCK,
    imagery: bool = False,
    held: np.ndarray | None = None,
) -> Iterator[DatasetWriter]:
    """A raster that records the tool and its settings, and is checked once it is closed.

    ``imagery`` packs integers as the measurements that they are, and not as codes. With ``held``
    the file is plain, for speed: nothing is packed, there are no overviews, and blocks of nodata
    are left out. By its end the caller has set which of (bands, rows, cols) of blocks hold data.
    """
    predictor = 3 if np.dtype(dtype).kind == "f" else 2 if imagery else 1
    packing = {"compress": "deflate", "zlevel": 1, "predictor": predictor}
    try:
        with rasterio.open(
            path,
            "w",
            driver="GTiff",
            height=grid.shape[0],
            width=grid.shape[1],
            count=len(names),
            dtype=dtype,
            nodata=nodata,
            crs=grid.crs,
            transform=grid.transform if grid.is_georeferenced else None,
            tiled=True,
            blockxsize=block,
            blockysize=block,
            interleave="band",
            photometric="minisblack",
            bigtiff="if_safer",
            num_threads=options.threads,
            **(packing if held is None else {"sparse_ok": True}),
        ) as dataset:
            dataset.descriptions = tuple(names)
            dataset.update_tags(
                HYPERLOOM_TOOL=options.tool,
                HYPERLOOM_SETTINGS=json.dumps(options.settings),
                HYPERLOOM_VERSION=__version__,
            )
            for number, tags in enumerate(band_tags, 1):
                dataset.update_tags(number, **tags)
            yield dataset
            factors = _overview_factors(grid) if held is None else []
            if factors:
                # Nearest keeps codes codes, and a pixel's probabilities a set that sums to 1.
                dataset.build_overviews(factors, Resampling.nearest)
        levels = (None, *range(len(factors)))
        complete = all(_is_complete(path, level, held) for level in levels)
        _keep_crs(path, grid)
    except RasterioError as error:
        raise _not_written(path) from error
    if not complete:
        raise _not_written(path)


def wavelength_tags(wavelength: float | None) -> dict[str, Any]:
    return {"wavelength": wavelength, "wavelength_units": "Nanometers"} if wavelength else {}


def _not_written(path: Path) -> HyperloomError:
    return HyperloomError(
        f"'{path.name}' could not be written in full: the disk is probably full. "
        "Free some space, or choose another disk."
    )


def _overview_factors(grid: Grid) -> list[int]:
    side = max(grid.shape)
    halvings = math.ceil(math.log2(side / SMALLEST_OVERVIEW)) if side > OVERVIEWS_ABOVE else 0
    return [2 ** (level + 1) for level in range(halvings)]


def _keep_crs(path: Path, grid: Grid) -> None:
    """GeoTIFF's keys hold only the nearest that they can to some CRSs, and GDAL does not say."""
    with rasterio.open(path) as dataset:
        kept = dataset.crs == grid.crs
    if grid.crs and not kept:
        Path(f"{path}.aux.xml").unlink(missing_ok=True)  # it holds nothing else as yet
        add_to_sidecar(path, element("SRS", escape(grid.crs.to_wkt(version="WKT2_2019"))))


def _is_complete(path: Path, overview_level: int | None, held: np.ndarray | None) -> bool:
    """GDAL writes blocks in the background and on closing, where rasterio raises no error."""
    level = {} if overview_level is None else {"overview_level": overview_level}
    with rasterio.open(path, **level) as dataset:
        places: Iterable[Any] = product(dataset.indexes, *map(range, block_counts(dataset)))
        if held is not None:
            places = (np.argwhere(held) + np.array([1, 0, 0])).tolist()
        ends = sorted((block_extent(dataset, *place)[1], place) for place in places)
        if not ends[0][0] or ends[-1][0] > os.path.getsize(path):
            return False
        # The block that lies last in the file is the one that a full disk would have cut short.
        band, row, col = ends[-1][1]
        dataset.read(band, window=dataset.block_window(band, row, col))
    return True
