"""The bytes behind a path of GDAL's: a plain file, or one in a zip, tar or gzip archive."""

from __future__ import annotations

import gzip
import io
import os
import re
import tarfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

UNREADABLE = (
    OSError, EOFError, KeyError, RuntimeError, ValueError, zlib.error, zipfile.BadZipFile,
    tarfile.TarError,
)  # fmt: skip
IN_ARCHIVE = re.compile(
    r"/vsi(zip|tar)/(?:\{(.+)\}|(.+\.(?:zip|kmz|tar|tgz|tar\.gz)))(?:[/\\](.*))?", re.IGNORECASE
)
AS_URL = re.compile(r"(zip|tar)(?:\+file)?://(.+)!/?(.+)")


def gdal_path(path: str) -> str:
    """rasterio's ``zip://a.zip!b`` as GDAL's ``/vsizip/a.zip/b``."""
    found = AS_URL.fullmatch(path)
    return f"/vsi{found[1]}/{found[2]}/{found[3]}" if found else path


def on_disk(path: str) -> str:
    """The file that holds it: itself, its archive, or the container of a subdataset."""
    if found := IN_ARCHIVE.fullmatch(path):
        return on_disk(found[2] or found[3])
    return on_disk(path.removeprefix("/vsigzip/")) if path.startswith("/vsigzip/") else path


@contextmanager
def opened(path: str) -> Iterator[Any]:
    """A binary stream. Raises one of ``UNREADABLE``."""
    with ExitStack() as stack:
        if found := IN_ARCHIVE.fullmatch(path):
            archive = stack.enter_context(_archive(found))
            member = _members(archive)[found[4]]
            is_zip = isinstance(archive, zipfile.ZipFile)
            yield stack.enter_context((archive.open if is_zip else archive.extractfile)(member))
        elif path.startswith("/vsigzip/"):
            packed = stack.enter_context(opened(path.removeprefix("/vsigzip/")))
            yield stack.enter_context(gzip.open(packed))
        else:
            yield stack.enter_context(open(path, "rb"))


def first_bytes(path: str, count: int) -> bytes:
    """Nothing, if it cannot be read."""
    try:
        with opened(path) as stream:
            return bytes(stream.read(count))
    except UNREADABLE:
        return b""


def size_of(path: str) -> int | None:
    """Unpacked. None where only GDAL can see the file."""
    size = None
    try:
        if found := IN_ARCHIVE.fullmatch(path):
            with _archive(found) as archive:
                member = _members(archive)[found[4]]
            return int(member.file_size if isinstance(member, zipfile.ZipInfo) else member.size)
        with opened(path) as stream:
            if not path.startswith("/vsigzip/"):
                return int(stream.seek(0, io.SEEK_END))
            size = 0
            while block := stream.read1(2**20):
                size += len(block)
    except UNREADABLE:
        return size  # as much as a damaged stream gave
    return size


def files_in(folder: str) -> list[str]:
    """The names of the files directly in it."""
    try:
        if found := IN_ARCHIVE.fullmatch(folder):
            with _archive(found) as archive:
                parts = [name.rpartition("/") for name in _members(archive)]
            return sorted(name for at, _, name in parts if at == (found[4] or "").strip("/"))
        with os.scandir(folder or ".") as entries:
            return sorted(entry.name for entry in entries if entry.is_file())
    except UNREADABLE:
        return []


def beside(path: str, name: str) -> str:
    return path[: len(path) - len(os.path.basename(path))] + name


@contextmanager
def _archive(found: re.Match[str]) -> Iterator[Any]:
    with opened(found[2] or found[3]) as stream:
        is_zip = found[1].lower() == "zip"
        with zipfile.ZipFile(stream) if is_zip else tarfile.open(fileobj=stream) as archive:
            yield archive


def _members(archive: Any) -> dict[str, Any]:
    if isinstance(archive, zipfile.ZipFile):
        return {m.filename.replace("\\", "/"): m for m in archive.infolist() if not m.is_dir()}
    return {m.name.removeprefix("./"): m for m in archive.getmembers() if m.isfile()}
