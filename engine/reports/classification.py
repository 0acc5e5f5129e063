"""The report of a classifying tool."""

from __future__ import annotations

import logging

import numpy as np

from ...algorithms.assessment.held_out import HeldOut
from ...algorithms.assessment.splits import split
from ...algorithms.training import Method
from ...algorithms.transfer.novelty import UNKNOWN_FROM
from ...errors import HyperloomError
from ..common.feedback import Feedback
from ..common.legend import Legend
from ..common.workspace import Workspace
from ..mapping.decisions import MapTile
from ..models.fit import Fit
from ..reading.band_list import format_bands
from ..reading.cube import CubeLayer
from . import estimate
from .figures import Figures, headline
from .library import library_figures
from .map_summary import MapSummary
from .page import Report
from .spectra import class_spectra

log = logging.getLogger(__name__)


class ClassificationReport:
    """Estimates the accuracy at once, then watches the map being made, and is written last."""

    def __init__(
        self,
        report: Report,
        method: Method,
        fit: Fit,
        legend: Legend,
        workspace: Workspace,
        *,
        until: float,
    ) -> None:
        """``legend`` is that of the map, which may end in a class for unknown cover."""
        data, cube = fit.data, fit.data.cube
        self.sampled_unknown: float | None = None  # for a run that does not map novelty
        self._unknown_pixels: int | None = None
        self._report, self._cube, self._data = report, cube.cube, data
        self._split = split(data.training)
        self._terms = workspace.terms
        self._obstacle: str | None = None
        feedback, has_library = workspace.feedback, data.training.placeless.any()
        halfway = (feedback.percent + until) / 2 if has_library else until
        held = self._hold_out(method, cube, feedback, halfway)
        tests_library = has_library and report.is_wanted
        self._library = library_figures(method, data, feedback, until) if tests_library else None
        self._figures = estimate.estimate_figures(held, data.legend)
        self.suspects = held.suspects() if held else []
        mapped = fit.probabilities if has_library else None
        self._spectra = class_spectra(cube, data.training, mapped) if report.page else None
        self._summary = MapSummary(cube.cube.grid, legend)
        self._reliability = estimate.reliability_figures(held)
        if held:
            log.info("Estimated from held-out training data: %s.", headline(self._figures))
            log.info(estimate.caveat(self._terms))
            estimate.log_suspects(len(self.suspects))

    def watch(self, tile: MapTile) -> None:
        self._summary.add(tile.window, tile.labels, tile.confidence)
        if tile.novelty is not None:
            found = int(np.count_nonzero(tile.novelty > UNKNOWN_FROM))
            self._unknown_pixels = (self._unknown_pixels or 0) + found

    def write(self) -> None:
        summary, legend, dropped = self._summary, self._data.legend, self._cube.dropped
        classes = estimate.split_figures(
            self._split,
            legend,
            self._terms,
            mapped_pixels=summary.pixels,
            mapped_area=summary.areas,
            mean_confidence=summary.confidence,
        )
        by_reason = {
            reason: format_bands(band.number for band, why in dropped if why == reason)
            for _, reason in dropped
        }
        figures = {
            **self._figures,
            "no_estimate": self._obstacle,
            **classes,
            "area_unit": summary.pixel_area.unit,
            "confidence_bins": self._reliability,
            "library": self._library,
            "unknown": self._unknown_figures(),
            "suspects": estimate.suspect_figures(self.suspects, self._data, self._cube.grid),
            "bands_used": len(self._cube.bands),
            "dropped_bands": {self._by_id(reason): bands for reason, bands in by_reason.items()},
        }
        self._report.write(
            "classification.html",
            figures,
            map=summary.pictures(),
            area_basis=summary.pixel_area.basis,
            spectra=self._spectra,
            dropped_bands=by_reason,
            label_of={str(code): label for label, code in enumerate(legend.codes)},
        )

    def _by_id(self, reason: str) -> str:
        """It is a key of the figures, so it may not depend on what the user calls a parameter."""
        for parameter in self._report.tool.parameters:
            reason = reason.replace(str(parameter), parameter.name)
        return reason

    def _unknown_figures(self) -> Figures | None:
        summary, exact = self._summary, self._unknown_pixels
        share = self.sampled_unknown if exact is None else exact / max(summary.pixels.sum(), 1)
        if share is None:
            return None
        entry, own = summary.legend.classes[-1], None
        if entry.unknown:
            sizes = {"mapped_pixels": summary.pixels[-1], "mapped_area": summary.areas[-1]}
            own = {"code": entry.code, "name": entry.name, "color": entry.color, **sizes}
        return {"share": share, "sampled": exact is None, "class": own}

    def _hold_out(
        self, method: Method, cube: CubeLayer, feedback: Feedback, until: float
    ) -> HeldOut | None:
        obstacle = estimate.why_no_estimate(self._split.training)
        if self._split.supports_estimate:
            estimate.warn_of_weak_classes(self._split)
            try:
                text = "Estimating the accuracy"
                return estimate.run_folds(feedback, method, cube, self._split, text, until)
            except HyperloomError as error:  # the map is still worth having
                obstacle = (
                    f"No accuracy is estimated: with a fold held out, the method fails. {error}"
                )
        log.warning("%s", obstacle)
        self._obstacle = obstacle
        return None
