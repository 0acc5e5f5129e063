"""The median spectrum of each class, and that of one pixel."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from ....algorithms.graph.compute import read, values_at
from ....algorithms.training import Training
from ...reading.cube import CubeLayer
from ...reading.labels import LabelledPixels
from ...reports.spectra import band_places
from ..running.drafts import Drafts
from ..running.inputs import labelled_pixels, open_cube
from ..running.job import Job
from .places import class_values, clicked_pixel, drafts_of

MOST_PER_CLASS = 100


def run(job: Job) -> dict[str, Any]:
    cube = open_cube(job)
    places, is_spectral = band_places(cube.cube.all_bands)
    order = np.argsort(places, kind="stable")
    used = [band.number - 1 for band in cube.cube.bands]

    def line(spectrum: np.ndarray) -> list[float | None]:
        """In order of wavelength, with None at each band that is not in use."""
        values = dict(zip(used, spectrum.tolist(), strict=True))
        return [values.get(index) for index in order.tolist()]

    answer: dict[str, Any] = {"places": places[order].tolist(), "is_spectral": is_spectral}
    if job["X"] is not None:
        answer["pixel"] = line(read(cube, clicked_pixel(job, cube)).values[0, 0])
    if job["TRAINING"]:
        drafts, found = drafts_of(job), labelled_pixels(job, cube)
        valid = drafts.on_valid_pixels(found, cube)
        answer["on_nodata"] = len(np.setdiff1d(found.groups, valid.groups))
        answer["classes"] = {
            value: {"pixels": count, "median": line(median)}
            for value, count, median in _classes(valid, cube, drafts)
        }
    return answer


def _classes(
    found: LabelledPixels, cube: CubeLayer, drafts: Drafts
) -> Iterator[tuple[str, int, np.ndarray]]:
    """The value of each that has valid pixels, how many, and their median."""
    if not len(found.pixels):
        return
    training = Training(cube.scene, found.pixels, found.labels, found.groups, found.legend.names)
    sample = training.thinned(MOST_PER_CLASS)
    drafts.recall()
    spectra = values_at(cube, sample.pixels)
    drafts.note(cube)
    values = class_values(found.legend, found.named)
    for label in np.unique(sample.labels):
        median = np.median(spectra[sample.labels == label], axis=0)
        yield values[label], int(training.counts[label]), median
