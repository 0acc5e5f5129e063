"""The engine's side of 'Set up the engine': check the packages, write a scene, judge its map.

    python -I warm_up.py check PACKAGE... | scene FOLDER | judge MAP | gpu

It prints what is wrong and exits with 1. Any Python may be asked, so the imports are late.
"""

from __future__ import annotations

import importlib
import re
import sys
from importlib import metadata
from pathlib import Path
from typing import Any

MODULES = {"scikit-learn": "sklearn", "scikit-image": "skimage"}
NAMES = ("Crop", "Forest", "Soil", "Water")
SIDE, BANDS = 48, 40
PIXEL, WEST, NORTH, CRS = 10, 500_000, 4_000_000, "EPSG:32633"
LEAST_ACCURACY = 0.9  # the classes are plain to see


def check(*requirements: str) -> list[str]:
    """Each is a name, or ``name>=version``."""
    if sys.version_info[:2] < (3, 10):  # noqa: UP036 - this is what finds out
        return ["it is older than Python 3.10"]
    packages = [requirement.partition(">=") for requirement in requirements]
    faults = []
    for name, _, least in packages:
        try:
            if _numbers(version := metadata.version(name)) < _numbers(least):
                faults.append(f"{name} is {version}, and {least} is needed")
        except metadata.PackageNotFoundError:
            faults.append(f"{name} is missing")
    for name, _, _ in [] if faults else packages:
        try:
            importlib.import_module(MODULES.get(name.lower(), name.lower()))
        except Exception as error:  # a broken binary package can raise anything
            # NumPy wraps the cause in a page of advice, and the rest would only repeat it.
            cause = " ".join(str(error.__cause__ or error).split())
            return [f"{name} cannot be loaded ({cause})"]
    return faults


def scene(folder: str) -> list[str]:
    """cube.tif, and training.gpkg and validation.gpkg with the fields ``class`` and ``name``."""
    import numpy as np
    import rasterio

    rng = np.random.default_rng(0)
    waves = np.sin(np.outer(np.arange(1, len(NAMES) + 1), np.linspace(0, 4, BANDS)))
    cube = (3000 + 1000 * waves)[_truth() - 1] + rng.normal(0, 200, (SIDE, SIDE, BANDS))
    with rasterio.open(
        Path(folder, "cube.tif"), "w", driver="GTiff", width=SIDE, height=SIDE, count=BANDS,
        dtype="uint16", crs=CRS, transform=rasterio.Affine(PIXEL, 0, WEST, 0, -PIXEL, NORTH),
    ) as dataset:  # fmt: skip
        dataset.write(cube.astype(np.uint16).transpose(2, 0, 1))
    _write_plots(Path(folder, "training.gpkg"), [(2, 2), (2, 18), (18, 10)])
    _write_plots(Path(folder, "validation.gpkg"), [(10, 10), (18, 2), (18, 18)])
    return []


def judge(class_map: str) -> list[str]:
    import rasterio

    with rasterio.open(class_map) as dataset:
        accuracy = (dataset.read(1) == _truth()).mean()
    return [] if accuracy >= LEAST_ACCURACY else [f"only {accuracy:.0%} of its map is right"]


def gpu() -> list[str]:
    import torch

    seen = torch.cuda.is_available() or torch.backends.mps.is_available()
    return [] if seen else [f"PyTorch {torch.__version__} sees no GPU"]


def _truth() -> Any:
    """A class in each quarter."""
    import numpy as np

    return np.kron([[1, 2], [3, 4]], np.ones((SIDE // 2, SIDE // 2), int))


def _write_plots(path: Path, corners: list[tuple[int, int]]) -> None:
    """A 3 x 3 plot at each (row, col) of each quarter."""
    import numpy as np
    import pyogrio
    import shapely

    quarters = np.array([(0, 0), (0, 1), (1, 0), (1, 1)]) * (SIDE // 2)
    rows, cols = (quarters[:, None] + corners).reshape(-1, 2).T
    left, top = WEST + cols * PIXEL, NORTH - rows * PIXEL
    plots = shapely.to_wkb(shapely.box(left, top - 3 * PIXEL, left + 3 * PIXEL, top))
    codes = _truth()[rows, cols].astype(np.int32)
    pyogrio.raw.write(
        str(path), plots, [codes, np.array(NAMES, object)[codes - 1]], ["class", "name"],
        geometry_type="Polygon", crs=CRS, dataset_options={"VERSION": "1.2"},
    )  # fmt: skip


def _numbers(version: str) -> list[int]:
    return [int(number) for number in re.findall(r"\d+", version)]


if __name__ == "__main__":
    commands: dict[str, Any] = {"check": check, "scene": scene, "judge": judge, "gpu": gpu}
    found = commands[sys.argv[1]](*sys.argv[2:])
    sys.exit("; ".join(found) or None)
