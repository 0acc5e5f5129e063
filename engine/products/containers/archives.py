"""ZIP and tar archives, unpacked to a scratch folder under our own names and within a limit."""

from __future__ import annotations

import errno
import gzip
import posixpath
import re
import shutil
import tarfile
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, cached_property, partial
from pathlib import Path
from typing import IO, Any

from ....errors import HyperloomError
from ...common.workspace import Workspace
from ...reading.formats import stored
from ..faults import damaged, unsafe
from .files import MOST_FILES, File, is_clutter

# Imagery packs to a third at best. Masks pack far better, but are small.
ALWAYS_ALLOWED, MOST_GROWTH = 256 * 2**20, 100
PIECE = 2**20
GZIP, ZIP, TAR, TAR_MARK = b"\x1f\x8b", b"PK\x03\x04", b"ustar", slice(257, 262)


def is_archive(path: Path) -> bool:
    """By content. A packed ENVI cube is gzip too, but holds no tar."""
    start = stored.first_bytes(str(path), TAR_MARK.stop)
    if start.startswith(GZIP):
        start = stored.first_bytes(f"/vsigzip/{path}", TAR_MARK.stop)
    return start.startswith(ZIP) or start[TAR_MARK] == TAR


class Unpacker:
    """For one download: archives within archives share its limit."""

    def __init__(self, workspace: Workspace, parent: Path | None) -> None:
        self._workspace, self._parent = workspace, parent
        self._allowed, self._files_left = ALWAYS_ALLOWED, MOST_FILES
        self._folders: dict[str, Path] = {}

    def files_of(self, archive: File) -> list[File]:
        """A ZIP's are unpacked when they are asked for. A tar can only be read through."""
        path = archive.fetch()
        if path.parent not in self._folders.values():
            self._allowed += MOST_GROWTH * archive.size
        start = stored.first_bytes(str(path), len(ZIP))
        with _reading(archive):
            if start == ZIP:
                return list(self._of_zip(archive))
            with gzip.open(path) if start.startswith(GZIP) else open(path, "rb") as stream:
                return list(self._of_tar(archive, stream))

    @cached_property
    def _root(self) -> Path:
        return self._workspace.scratch_folder(self._parent)

    def _of_zip(self, archive: File) -> Iterator[File]:
        opened = self._workspace.enter_context(zipfile.ZipFile(archive.fetch()))

        def unpack(member: zipfile.ZipInfo, place: str) -> Path:
            # Python sets no limit to what the other methods yield at once.
            if member.flag_bits & 1 or member.compress_type not in (0, zipfile.ZIP_DEFLATED):
                raise HyperloomError(
                    f"'{archive.name}' has a password, or is packed by an unusual method. Unpack "
                    "it yourself, and give the folder."
                )
            self._spend(archive, member.file_size)
            with _reading(archive), opened.open(member) as stream:
                return self._write(stream, place, member.file_size)

        for member in opened.infolist():
            place = self._place(archive, member.filename)
            is_link = member.external_attr >> 28 == 0o12
            if place and not member.is_dir() and not is_link:
                yield File(place, member.file_size, cache(partial(unpack, member, place)))

    def _of_tar(self, archive: File, stream: Any) -> Iterator[File]:
        metered: Any = _Metered(stream, partial(self._spend, archive))
        with tarfile.open(fileobj=metered, mode="r:") as opened:
            for member in opened:
                place = self._place(archive, member.name)
                if member.issparse() or member.size > self._allowed:
                    self._spend(archive, member.size)
                if place and member.isfile() and (content := opened.extractfile(member)):
                    path = self._write(content, place, member.size)
                    yield File(place, member.size, partial(Path, path))
        while metered.read(PIECE):  # the checksum of a gzip comes last
            self._workspace.feedback.heartbeat()

    def _place(self, archive: File, name: str) -> str:
        """Empty for clutter."""
        self._files_left -= 1
        if self._files_left < 0:
            raise unsafe(archive.name, f"it holds more than {MOST_FILES:,} files")
        parts = name.replace("\\", "/").split("/")
        if ".." in parts or re.match(r"[/\\]|[A-Za-z]:", name):
            raise unsafe(archive.name, f"it names a file outside itself, '{name[:80]}'")
        if any(map(is_clutter, parts)):
            return ""
        return posixpath.normpath("/".join([archive.place, *parts]))

    def _spend(self, archive: File, size: int) -> None:
        self._allowed -= size
        if self._allowed < 0:
            raise unsafe(archive.name, f"it unpacks to over {MOST_GROWTH} times its size")

    def _write(self, stream: IO[bytes], place: str, size: int) -> Path:
        folder, name = posixpath.split(place)
        if folder not in self._folders:
            self._folders[folder] = self._root / str(len(self._folders))
            self._folders[folder].mkdir()
        if size > (free := shutil.disk_usage(self._root).free):
            raise HyperloomError(
                f"'{name}' cannot be unpacked: it takes {size / 1e6:,.0f} MB, and the result's "
                f"disk has {free / 1e6:,.0f} MB free. Free some space, or choose another disk."
            )
        # A header has to stay beside its cube, so the name is kept, but as none that is special.
        path = self._folders[folder] / ("_" + re.sub(r"[^\w.-]", _in_hex, name))
        if path.exists():
            raise unsafe(name, "its archive holds two files of that name")
        with open(path, "xb") as file:
            while piece := stream.read(PIECE):
                file.write(piece)
                self._workspace.feedback.heartbeat()
        return path


class _Metered:
    """Counts all of a tar, since its headers too can be of any length."""

    def __init__(self, stream: Any, spend: Any) -> None:
        self._stream, self._spend, self.tell = stream, spend, stream.tell

    def read(self, size: int) -> bytes:
        if not 0 <= size <= 16 * PIECE:
            raise ValueError("an entry has a header of impossible length")
        piece = bytes(self._stream.read(size))
        self._spend(len(piece))
        return piece

    def seek(self, place: int) -> None:
        if place < self.tell() - tarfile.BLOCKSIZE:
            raise ValueError("an entry has an impossible size")
        self._spend(max(place - self.tell(), 0))
        self._stream.seek(place)


def _in_hex(character: re.Match[str]) -> str:
    return f"%{ord(character[0]):02x}"


@contextmanager
def _reading(archive: File) -> Iterator[None]:
    try:
        yield
    except stored.UNREADABLE as error:
        if getattr(error, "errno", None) not in (None, errno.EINVAL):  # the disk's fault
            raise
        cut = isinstance(error, zipfile.BadZipFile) and "not a zip" in str(error)
        raise damaged(archive.name, "its end is missing" if cut else error) from error
