"""Time and memory to import products of full size, beside a plain copy of their pixels.

    python benchmarks/products.py [--memory-mb N] [--runs N] [--keep FOLDER] [PRODUCT ...]

The products are built in their providers' layouts, from noisy fields; that needs 6 GB of disk.
The plain copy reads the spectra with h5py or GDAL, and writes them to uncompressed GeoTIFFs. It
reads no masks, grids and enlarges nothing, and builds no overviews. Seconds are the processor's.
"""

from __future__ import annotations

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable
from pathlib import Path

import h5py
import numpy as np
import rasterio
from rasterio import warp
from rasterio.windows import Window

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))

PRODUCTS = ("prisma-l2d", "prisma-l2c", "emit", "sentinel-2")
BLOCK = 128


def ground(rows: int, cols: int, bands: int, dtype: str, seed: int = 0) -> np.ndarray:
    """Fields of 40 pixels a side with 1% of noise, as (rows, cols, bands)."""
    rng = np.random.default_rng(seed)
    spectra = rng.uniform(500, 4000, (50, bands)).astype("f4")
    fields = rng.integers(0, 50, (rows // 40 + 1, cols // 40 + 1)).repeat(40, axis=1)[:, :cols]
    cube = np.empty((rows, cols, bands), dtype)
    for row in range(rows):
        line = spectra[fields[row // 40]] + 25 * rng.standard_normal((cols, bands), "f4")
        cube[row] = line / 10_000 if dtype == "f4" else line
    return cube


def build(name: str, folder: Path) -> None:
    from downloads import in_hdf5, in_images

    if name.startswith("prisma"):
        rows, cols = (1213, 1239) if name == "prisma-l2d" else (1000, 1000)
        cubes = ground(rows, cols, 66, "u2"), ground(rows, cols, 173, "u2")
        centres = [0] * 3 + [*np.linspace(977, 407, 63)], [*np.linspace(2497, 943, 171), 0, 0]
        down, across = np.mgrid[:rows, :cols]
        points = 5.6e5 + 5.93e6j + 30 * (across - 1j * down).ravel() * np.exp(0.25j)
        places = warp.transform("EPSG:32632", "EPSG:4326", points.real, points.imag)
        places = np.float32(places).reshape(2, rows, cols)
        in_hdf5.prisma(folder, cubes, centres, name[-3:].upper(), places)
    elif name == "emit":
        cube, centres = ground(1280, 1242, 285, "f4"), np.linspace(381, 2493, 285)
        in_hdf5.emit(folder, cube, centres, *in_hdf5.turned_swath(1280, 1242, cells=1.22))
        flags = np.zeros((1280, 1242, 8))
        flags[300:500, 300:600, 0] = 1
        in_hdf5.emit_mask(folder, flags, (*in_hdf5.EMIT_FLAGS, "a", "b", "c"))
    else:
        classes = np.full((5490, 5490), 4)
        classes[1000:2000, 1000:3000] = 9
        in_images.sentinel2(
            folder, lambda _, size: ground(109_800 // size, 109_800 // size, 1, "u2"), classes
        )


def plain_copy(folder: Path, target: Path) -> None:
    """Each image or cube to a GeoTIFF of its own, a strip at a time."""
    for path in sorted(folder.rglob("*.jp2")):
        with rasterio.open(path) as image:
            height = image.block_shapes[0][0]
            tops = range(0, image.height, height)
            strips = (image.read(window=Window(0, top, image.width, height)) for top in tops)
            write(target / f"{path.stem}.tif", (1, *image.shape), image.dtypes[0], strips)
    for path in [*folder.glob("*.he5"), *folder.glob("*RFL*.nc")]:
        with h5py.File(path) as file:
            names: list[str] = []
            file.visit(names.append)
            for name in (name for name in names if name.endswith(("_Cube", "reflectance"))):
                cube, axes = file[name], (1, 0, 2) if path.suffix == ".he5" else (2, 0, 1)
                # Row by row, which is several times faster than turning a whole strip.
                turn = (np.transpose, np.asarray)[axes[0] == 1]
                strips = (
                    np.stack([turn(row) for row in cube[top : top + BLOCK]], axis=1)
                    for top in range(0, len(cube), BLOCK)
                )
                shape = tuple(cube.shape[axis] for axis in axes)
                write(target / f"{name[-9:]}.tif", shape, cube.dtype, strips)


def write(path: Path, shape: tuple[int, ...], dtype: str, strips: Iterable[np.ndarray]) -> None:
    blocks = {"tiled": True, "blockxsize": BLOCK, "blockysize": BLOCK, "interleave": "band"}
    placed = {"transform": rasterio.Affine.scale(30, -30)}
    with (
        rasterio.Env(GDAL_CACHEMAX=64 * 2**20),
        rasterio.open(path, "w", "GTiff", *shape[::-1], dtype=dtype, **blocks, **placed) as copy,
    ):
        top = 0
        for strip in strips:
            copy.write(strip, window=Window(0, top, shape[2], strip.shape[1]))
            top += strip.shape[1]


def measured(*arguments: object) -> tuple[float, float, float]:
    """Seconds on the clock and of the processor, and the peak of memory in MB, of a new Python."""
    began = time.perf_counter()
    with subprocess.Popen([sys.executable, *map(str, arguments)], stdout=subprocess.DEVNULL) as run:
        _, status, used = os.wait4(run.pid, 0)
    if status:
        raise SystemExit(f"{arguments} failed")
    return time.perf_counter() - began, used.ru_utime + used.ru_stime, used.ru_maxrss / 1024


def compare(name: str, folder: Path, memory_mb: int, runs: int) -> None:
    """The two take turns, and each figure is a median."""
    if not folder.is_dir():
        folder.mkdir(parents=True)
        measured(__file__, name, "--build", folder)
    pairs = []
    for _ in range(runs):
        with tempfile.TemporaryDirectory(dir=folder.parent) as copies:
            copy = measured(__file__, "--copy", folder, copies)
        with tempfile.TemporaryDirectory(dir=folder.parent) as results:
            cube, command = Path(results, "cube.tif"), Path(sys.executable).with_name("hyperloom")
            options = "--input", folder, "--output", cube, "--memory-mb", memory_mb, "--quiet"
            pairs.append((copy, measured(command, "importproduct", *options)))
            size = cube.stat().st_size / 1e9
    plain, ours = np.median(pairs, axis=0)
    print(
        f"| {name} | {plain[1]:.1f} s | {ours[1]:.1f} s | {ours[1] / plain[1]:.1f} | "
        f"{ours[0] / plain[0]:.1f} | {ours[2]:,.0f} MB | {size:.1f} GB |",
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("products", nargs="*", default=PRODUCTS, help=", ".join(PRODUCTS))
    parser.add_argument("--memory-mb", type=int, default=1024)
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--keep", type=Path, help="where to keep the products for another run")
    # Each runs in a process of its own, since a child starts with its parent's peak of memory.
    parser.add_argument("--build", type=Path, help=argparse.SUPPRESS)
    parser.add_argument("--copy", type=Path, nargs=2, help=argparse.SUPPRESS)
    given = parser.parse_args()
    if unknown := set(given.products) - set(PRODUCTS):
        parser.error(f"no such product: {', '.join(unknown)}")
    if given.build:
        build(given.products[0], given.build)
    elif given.copy:
        plain_copy(*given.copy)
    else:
        print("| Product | Plain copy | Import | Ratio | On the clock | Peak memory | Result |")
        print("| --- |" + " ---: |" * 6)
        for name in given.products:
            with tempfile.TemporaryDirectory() as scratch:
                compare(name, (given.keep or Path(scratch)) / name, given.memory_mb, given.runs)


if __name__ == "__main__":
    main()
