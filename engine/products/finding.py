"""Find the one product in what the user gave: any of its files, an archive or a folder."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from ...errors import HyperloomError
from ..common.workspace import Workspace
from ..reading.formats import stored
from ..reading.formats.causes import fault_of_any_file
from ..reading.formats.product_names import is_hdf5_name, part_of_product, sensor_by_name
from .containers.archives import Unpacker, is_archive
from .containers.files import File, files_on_disk
from .containers.hdf5 import SIGNATURE
from .download import Choices, Download
from .faults import damaged
from .sensors import camera

SUPPORTED = (
    "EnMAP L2A and L1C, PRISMA L2D and L2C, EMIT L2A, DESIS, Tanager, NEON, AVIRIS NetCDF, Wyvern, "
    "Hyperion, Sentinel-2 L2A and Landsat Collection 2 Level 2"
)
HDF5, CAMERA = "HDF5", "camera"  # in place of a sensor's name
ARCHIVE = re.compile(r".*\.(zip|tar|tgz|tar\.gz)", re.IGNORECASE)
SAFE_INDEXES = ("manifest.safe", "inspire.xml")
UNFINISHED = (".part", ".partial", ".crdownload", ".download", ".incomplete")
# What comes with the cubes of EMIT and AVIRIS.
COMPANION = re.compile(r"_(mask|rfluncert|unc|obs|rad|rdn)[_.]", re.IGNORECASE)
MOST_NESTING = 2  # EnMAP's ZIP is in a tar, which may be in a folder


def find_product(path: Path, choices: Choices, workspace: Workspace) -> Download:
    _check_given(path)
    finder = _Finder(path, choices, workspace)
    if path.is_dir():
        return finder.only_one(files_on_disk(_product_folder(path), workspace, deep=True))
    folder = _product_folder(path.parent)
    is_safe = (folder / "GRANULE").is_dir()
    files = files_on_disk(folder, workspace, deep=is_safe, including=path)
    (given,) = (file for file in files if file.place == path.relative_to(folder).as_posix())
    if is_archive(path):
        return finder.only_one(finder.unpacker.files_of(given))
    return finder.around(given, files)


def _check_given(path: Path) -> None:
    if not path.exists():
        raise HyperloomError(f"'{path}' does not exist. Check the path.")
    if path.is_dir():
        return
    if not path.is_file():
        raise HyperloomError(f"'{path}' is neither a file nor a folder. Give the product.")
    if path.suffix.lower() in UNFINISHED:
        raise HyperloomError(f"'{path}' is a download that has not ended. Let it finish.")
    if fault := fault_of_any_file(str(path), stored.first_bytes(str(path), 512)):
        raise HyperloomError(f"'{path}' {fault}")


def _product_folder(folder: Path) -> Path:
    """A Sentinel-2 band lies up to four levels below its product's metadata."""
    levels = [folder, *folder.parents][:4]
    return next((level.parent for level in levels if level.name == "GRANULE"), folder)


class _Finder:
    def __init__(self, path: Path, choices: Choices, workspace: Workspace) -> None:
        self._path, self._choices, self._workspace = path, choices, workspace
        self.unpacker = Unpacker(workspace, choices.scratch)

    def only_one(self, files: list[File]) -> Download:
        found = list(self._products(files))
        for _ in range(MOST_NESTING):
            archives = [file for file in files if ARCHIVE.fullmatch(file.name)]
            if found or not archives:
                break
            if len(archives) > 1:
                raise self._several("archives", archives)
            files = self.unpacker.files_of(archives[0])
            found = list(self._products(files))
        if len(found) > 1:
            raise self._several("products", [download.main for download in found])
        if not found:
            raise self._unknown(files)
        return found[0]

    def around(self, given: File, files: list[File]) -> Download:
        """The product that a file belongs to."""
        start = stored.first_bytes(str(given.fetch()), len(SIGNATURE))
        if ARCHIVE.fullmatch(given.name):
            raise damaged(given.name, "it does not begin as a ZIP or tar archive does")
        if not start.strip(b"\0") and is_hdf5_name(given.name):
            raise damaged(given.name, "it begins with zeros")
        if start == SIGNATURE:
            return self._download(HDF5, given, [given], files)
        for download in self._of_several_files(files):
            is_index = download.sensor == "Sentinel-2" and given.name.lower() in SAFE_INDEXES
            if given in download.own or is_index:
                return download
        scan = camera.data_file(given, files)
        if self._choices.white or self._choices.dark or scan in camera.scans_among(files):
            return self._download(CAMERA, scan, [scan], files)
        raise self._unknown([given])

    def _products(self, files: list[File]) -> Iterator[Download]:
        yield from (of_several := list(self._of_several_files(files)))
        containers = [file for file in files if is_hdf5_name(file.name)]
        named = [file for file in containers if sensor_by_name(file.name)]
        # One of another name is tried only if there is nothing else.
        containers = named if named or of_several else containers
        for file in [f for f in containers if not COMPANION.search(f.name)] or containers[:1]:
            yield self._download(HDF5, file, [file], files)
        given = [path for path in (self._choices.white, self._choices.dark) if path]
        for scan in camera.scans_among(files, given):
            yield self._download(CAMERA, scan, [scan], files)

    def _of_several_files(self, files: list[File]) -> Iterator[Download]:
        groups: dict[tuple[str, str, str], list[File]] = {}
        for file in files:
            if not ARCHIVE.fullmatch(file.name) and (part := part_of_product(file.name)):
                folder = re.sub(r"(^|/)GRANULE(/.*)?$", "", file.folder)
                groups.setdefault((part.sensor, part.id, folder), []).append(file)
        for (sensor, shared, folder), own in groups.items():
            if sensor == "EnMAP":  # whose parts may have lost their prefix, or have another
                names = rf"{re.escape(shared)}-?(METADATA\.XML|QL_PIXELMASK\.TIF+)"
                beside = (file for file in files if file.folder == folder)
                found = (f for f in beside if re.fullmatch(names, f.name, re.IGNORECASE))
                own += [file for file in found if file not in own]
            main = min(own, key=lambda file: (len(file.folder), "META" not in file.name.upper()))
            yield self._download(sensor, main, own, files)

    def _download(self, sensor: str, main: File, own: list[File], files: list[File]) -> Download:
        nearby = [file for file in files if file.folder.startswith(main.folder)]
        return Download(sensor, main, own, nearby, self._choices, self._workspace)

    def _several(self, what: str, files: Sequence[File]) -> HyperloomError:
        names = "".join(f"\n  {self._shown(file)}" for file in files[:10])
        remedy = "Give one of them" if self._path.is_dir() else "Unpack it, and give one of them"
        return HyperloomError(f"'{self._path}' holds {len(files)} {what}. {remedy}:{names}")

    def _shown(self, file: File) -> str:
        return file.place.removeprefix(f"{self._path.name}/")

    def _unknown(self, files: Sequence[File]) -> HyperloomError:
        called, names = self._choices.called, [f"'{file.name}'" for file in files[:5]]
        more = f" and {len(files) - 5} more" if len(files) > 5 else ""
        what = f"holds no known product, but {', '.join(names) or 'no files'}{more}"
        if len(files) == 1 and files[0].place == os.path.basename(self._path):
            what = "is no known product, nor a part of one"
        return HyperloomError(
            f"'{self._path}' {what}. This tool reads {SUPPORTED}, under their own file names. A "
            f"camera's scan needs {called.white} and {called.dark}. An ordinary GeoTIFF or ENVI "
            "cube needs no import: give it to the other tools as it is."
        )
