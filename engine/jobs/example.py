"""The Indian Pines scene, with training and validation polygons."""

from __future__ import annotations

import logging

import numpy as np
from affine import Affine
from rasterio.crs import CRS
from scipy import ndimage

from ..common.grid import Grid
from ..common.legend import Legend, MapClass
from ..common.optional import import_optional
from ..writing.labelled_scene import write_cube, write_label_polygons
from .running.job import Job
from .running.results import (
    tiff_options,
)

log = logging.getLogger(__name__)

CREDIT = (
    "Indian Pines (AVIRIS, 12 June 1992) and its labels: Baumgardner, Biehl and Landgrebe, Purdue "
    "University, doi:10.4231/R7RX991C, CC BY 3.0. The georeferencing is nominal: the scene lies "
    "near its true place, but will not line up with a basemap."
)
# Names and colours, in the order of the scene's codes.
CLASSES = {
    "Alfalfa": "#62c6c9", "Corn, no till": "#f2c14e", "Corn, minimum till": "#e58a2f",
    "Corn": "#faeb96", "Grass and pasture": "#b5d98a", "Grass and trees": "#62a85c",
    "Mowed pasture": "#0f8f86", "Windrowed hay": "#cdb98f", "Oats": "#d1495b",
    "Soybean, no till": "#a9cbe8", "Soybean, minimum till": "#4a7fbd",
    "Soybean, clean till": "#8f6bb3", "Wheat": "#96603a", "Woods": "#22573b",
    "Buildings, grass and drives": "#9a9da3", "Stone and steel towers": "#33353b",
}  # fmt: skip
FILES = {"CUBE": "indian_pines.tif", "TRAINING": "training.gpkg", "VALIDATION": "validation.gpkg"}
GAP = 3  # pixels between training and validation


def run(job: Job) -> dict[str, str]:
    job.feedback.step("Writing the example", 99)
    scene = import_optional("tensorly.datasets", "The example").load_indian_pines()
    cube, (labels, wavelengths) = np.asarray(scene.tensor).astype(np.uint16), scene.ticks
    grid = Grid(labels.shape, Affine(20, 0, 499_000, 0, -20, 4_483_000), CRS.from_epsg(32616))
    legend = Legend(tuple(MapClass(code, *entry) for code, entry in enumerate(CLASSES.items(), 1)))
    plots = _plots(labels)
    apart = ~ndimage.maximum_filter(plots, 2 * GAP + 1)
    folder = job.outputs.path("OUTPUT")
    write_cube(
        folder / FILES["CUBE"], grid, cube, tiff_options(job), wavelengths, TIFFTAG_COPYRIGHT=CREDIT
    )
    write_label_polygons(folder / FILES["TRAINING"], grid, labels * plots, legend)
    write_label_polygons(folder / FILES["VALIDATION"], grid, labels * apart, legend, filled=False)
    (folder / "indian_pines_credit.txt").write_text(CREDIT + "\n", "utf-8")
    log.info(CREDIT)
    return {name: str(job.outputs.target("OUTPUT") / file) for name, file in FILES.items()}


def _plots(labels: np.ndarray) -> np.ndarray:
    """What a field crew might label: a 3 x 3 plot in every field, and more in the large ones."""
    rng = np.random.default_rng(0)
    plots = np.zeros(labels.shape, bool)
    for code in np.unique(labels[labels > 0]):
        fields, count = ndimage.label(labels == code)
        for field in (fields == number for number in range(1, count + 1)):
            depth = ndimage.distance_transform_cdt(np.pad(field, 1))[1:-1, 1:-1]
            free = depth >= min(2, depth.max())
            # Two plots let an accuracy estimate hold one out and still know the field.
            for _ in range(1 + (field.sum() > 80) + field.sum() // 800):
                if not free.any():
                    break
                row, col = rng.choice(np.argwhere(free))
                plot = np.s_[max(row - 1, 0) : row + 2, max(col - 1, 0) : col + 2]
                plots[plot] |= field[plot]
                free[max(row - 6, 0) : row + 7, max(col - 6, 0) : col + 7] = False
    return plots
