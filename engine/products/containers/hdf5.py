"""HDF5 and NetCDF-4, through h5py: GDAL turns their axes and cannot read their text.

Such a file can point into other files in three ways. Each is refused before it is followed.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from ....algorithms.graph.tiles import Window
from ...common.optional import import_optional
from ...common.workspace import Workspace
from ...reading.formats.text import finite
from ..faults import damaged, lacking, unsafe
from ..product import IN_PLACE, Stored
from .files import File
from .limits import MOST_CELLS, plausible

SIGNATURE = b"\x89HDF\r\n\x1a\n"
# Deflate, shuffle, checksum, szip, n-bit, scale-offset and LZF. Others would load a plug-in.
BUILT_IN_FILTERS = {1, 2, 3, 4, 5, 6, 32000}
MOST_LISTED, MOST_TEXTS, MOST_CHUNKS = 100_000, 64, 5_000_000


class Hdf5:
    """A path is ``group/dataset``, or ``group/dataset@attribute``."""

    def __init__(self, file: File, workspace: Workspace) -> None:
        self._h5py = import_optional("h5py", f"Reading '{file.name}'")
        self.title, self._size, path = file.name, file.size, file.fetch()
        with self._reading():
            # Locks fail on many network drives.
            self._root = workspace.enter_context(self._h5py.File(path, "r", locking=False))

    def has(self, path: str) -> bool:
        place, _, attribute = path.partition("@")
        with self._reading():
            node = self._node(place)
            return node is not None and (not attribute or attribute in node.attrs)

    def first(self, *paths: str) -> str:
        """The first that exists, or else the very first."""
        return next(filter(self.has, paths), paths[0])

    def names(self, group: str) -> list[str]:
        with self._reading():
            node = self._node(group)
            return list(node) if isinstance(node, self._h5py.Group) else []

    def texts(self, path: str) -> list[str]:
        items = self._values(path, MOST_TEXTS).ravel().tolist()
        texts = (i.decode(errors="replace") if isinstance(i, bytes) else str(i) for i in items)
        return [text.strip("\0 \n") for text in texts]

    def text(self, path: str) -> str:
        """Empty if there is no such."""
        return " ".join(self.texts(path)) if self.has(path) else ""

    def numbers(self, path: str) -> np.ndarray:
        """A list, which may also be written as text."""
        values = self._values(path, MOST_LISTED).ravel()
        if values.dtype.kind in "biuf":
            return values.astype(float)
        found = [finite(word) for word in re.findall(r"[^\s,()\[\]{}]+", self.text(path))]
        if None in found:
            raise damaged(self.title, f"its '{path}' is not a list of numbers")
        return np.array(found, float)

    def numbers_if_any(self, path: str) -> np.ndarray | None:
        return self.numbers(path) if self.has(path) else None

    def number(self, path: str, default: float | None = None) -> float:
        if default is not None and not self.has(path):
            return default
        values = self.numbers(path)
        if len(values) != 1:
            raise damaged(self.title, f"its '{path}' is not one number")
        return float(values[0])

    def image(self, path: str) -> np.ndarray:
        """One band, whole."""
        stored = self.array(path, "rc")
        if math.prod(stored.shape) > MOST_CELLS:
            raise unsafe(self.title, f"its '{path}' has over {MOST_CELLS:,} cells")
        return stored.read(slice(0, 1), Window.whole(stored.shape))[0]

    def places(self, group: str) -> tuple[np.ndarray, np.ndarray]:
        """The longitude and the latitude of each pixel of an HDF-EOS swath."""
        return self.image(f"{group}/Longitude"), self.image(f"{group}/Latitude")

    def array(self, path: str, axes: str) -> Stored:
        """``axes`` is their stored order: b for bands, r for rows and c for columns."""
        with self._reading():
            dataset = self._dataset(path)
            if len(dataset.shape or ()) != len(axes):
                raise damaged(self.title, f"its '{path}' does not have {len(axes)} dimensions")
            is_packed = bool(dataset.id.get_create_plist().get_nfilters())
            dtype = dataset.dtype.newbyteorder("=")

        def ordered(sizes: tuple[int, ...]) -> Any:
            return tuple(dict(zip(axes, sizes, strict=True)).get(axis, 1) for axis in "brc")

        def read(bands: slice, window: Window) -> np.ndarray:
            wanted = dict(zip("brc", (bands, *window.slices), strict=True))
            with self._reading():
                values = dataset[tuple(wanted[axis] for axis in axes)].astype(dtype, copy=False)
            return values.transpose([*map(axes.index, "brc")]) if "b" in axes else values[None]

        count, rows, cols = ordered(dataset.shape)
        chunk = ordered(dataset.chunks) if is_packed else IN_PLACE
        return plausible(Stored(self.title, count, (rows, cols), dtype, read, chunk), self._size)

    def _values(self, path: str, most: int) -> np.ndarray:
        place, _, attribute = path.partition("@")
        if not self.has(path):
            raise lacking(self.title, f"'{attribute or place}'")
        with self._reading():
            holder = self._node(place).attrs if attribute else None
            described = holder.get_id(attribute) if holder else self._dataset(place)
            count = math.prod(described.shape or ())
            held = max(count, math.prod(getattr(described, "chunks", None) or ()))
            if described.dtype.kind not in "biuf":
                most = MOST_TEXTS
            if count > most or held * described.dtype.itemsize > 2**24:
                raise unsafe(self.title, f"its '{attribute or place}' is far too long")
            return np.asarray(holder[attribute] if holder else described[()])

    def _dataset(self, path: str) -> Any:
        dataset = self._node(path)
        if not isinstance(dataset, self._h5py.Dataset):
            raise lacking(self.title, f"'{path}'")
        if dataset.chunks and dataset.size > MOST_CHUNKS * math.prod(dataset.chunks):
            raise unsafe(self.title, f"its '{path}' is in over {MOST_CHUNKS:,} pieces")
        return dataset

    def _node(self, path: str) -> Any:
        """None if there is no such. A step at a time, since any step may be a link."""
        node = self._root
        for name in filter(None, path.split("/")):
            is_group = isinstance(node, self._h5py.Group)
            link = node.get(name, getlink=True) if is_group else None
            if link is None:
                return None
            if not isinstance(link, self._h5py.HardLink):
                raise unsafe(self.title, f"its '{name}' is a link, which can lead to another file")
            node = node[name]
        if isinstance(node, self._h5py.Dataset):
            self._check_storage(path, node.id.get_create_plist())
        return node

    def _check_storage(self, path: str, storage: Any) -> None:
        if storage.get_layout() == self._h5py.h5d.VIRTUAL or storage.get_external_count():
            raise unsafe(self.title, f"the values of its '{path}' lie in another file")
        filters = [storage.get_filter(at)[0] for at in range(storage.get_nfilters())]
        if len(filters) != len(BUILT_IN_FILTERS.intersection(filters)):
            raise unsafe(self.title, f"its '{path}' is packed twice, or by an unknown method")

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except (OSError, KeyError, ValueError, TypeError, RuntimeError) as error:
            sizes = re.search(r"truncated file: eof = (\d+).*stored_eof = (\d+)", str(error))
            fault = sizes and f"it holds {int(sizes[1]):,} of its {int(sizes[2]):,} bytes"
            raise damaged(self.title, fault or error) from error
