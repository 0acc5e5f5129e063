"""Training data that were given as the wrong parameter."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ....errors import HyperloomError
from ...common.sources import Input, RasterInput
from ...reading.formats.causes import VECTOR_SUFFIXES, is_raster
from ...reading.formats.library_kinds import library_kind
from .job import Job


@contextmanager
def pointing_elsewhere(job: Job, *names: str) -> Iterator[None]:
    """If reading these parameters fails, look whether one holds what another takes."""
    try:
        yield
    except HyperloomError as error:
        for name in names if "LIBRARY" in job.values else ():
            given = job[name] if isinstance(job[name], tuple) else [job[name]]
            for source in filter(None, given):
                if message := _better_message(job, name, source, str(error)):
                    raise HyperloomError(message) from error
        raise


def _better_message(job: Job, name: str, source: Input | Path, said: str) -> str:
    from ...libraries.opening import holds_spectra

    source = Input(str(source)) if isinstance(source, Path) else source
    path = source.origin.partition("|")[0] or source.path
    if not isinstance(source, RasterInput) and is_raster(path) and not _is_spectra_alone(path):
        return (
            f"{job.called(name)} is {source}, which is a raster. To train on a class raster, give "
            f"it as {job.called('LABELS')}."
        )
    with job.feedback.muted():
        has_spectra = name != "LIBRARY" and holds_spectra(path)
    if not has_spectra:
        is_places = name == "LABELS" and path.lower().endswith(VECTOR_SUFFIXES)
        remedy = f"If it holds places, give it as {job.called('TRAINING')}."
        return f"{said} {remedy}" if is_places else ""
    remedy = f"To train on its spectra, give it as {job.called('LIBRARY')}."
    # Spectra may come with their places, which are training data too.
    if isinstance(source, RasterInput) or _is_spectra_alone(path):
        return f"{job.called(name)} is {source}, which is a spectral library. {remedy}"
    return f"{said} It is also a spectral library. {remedy}"


def _is_spectra_alone(path: str) -> bool:
    return os.path.isdir(path) or library_kind(path) is not None
