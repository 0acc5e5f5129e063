"""A sensor's product as a cube."""

from __future__ import annotations

import rasterio

from ..products.download import Called, Choices
from ..products.importing import Destination, least_size, write_product
from ..products.opening import open_product
from ..writing.geotiff import TiffOptions
from .running.job import Job


def run(job: Job) -> None:
    job.feedback.step("Opening the product", 5)
    called = Called(*map(job.called, ("KEEP_CLOUDS", "WHITE", "DARK")))
    # Beside the result, since the system's temporary folder may be small, or in memory.
    scratch = job.outputs.target("OUTPUT").parent
    choices = Choices(job["KEEP_CLOUDS"], job["WHITE"], job["DARK"], scratch, called)
    options = TiffOptions(job.tool.id, {"KEEP_CLOUDS": job["KEEP_CLOUDS"]}, job.threads)
    with rasterio.Env(GDAL_NUM_THREADS=str(job.threads)):
        product = open_product(job["INPUT"], choices, job.workspace)
        job.outputs.require_space({"OUTPUT": least_size(product)})
        destination = Destination(job.outputs.path("OUTPUT"), options, job["MEMORY_MB"])
        write_product(product, destination, choices, job.workspace)
