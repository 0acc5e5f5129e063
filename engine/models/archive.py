"""The .hlm file: a zip of one JSON document and plain arrays. Reading never runs code."""

from __future__ import annotations

import io
import json
import math
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import HyperloomError
from ..common.workspace import Terms

FORMAT = "hyperloom-model"
VERSION = 2  # which only adds to 1
MOST_BYTES = 2**30  # unpacked
MOST_JSON_BYTES = 2**24
MOST_ARRAYS = 10_000


def write_archive(
    path: Path, document: dict[str, Any], arrays: list[np.ndarray], terms: Terms
) -> None:
    if (size := sum(array.nbytes for array in arrays)) > MOST_BYTES - 2 * MOST_JSON_BYTES:
        raise HyperloomError(
            f"The model would take {size / 2**20:,.0f} MB, and the limit is {MOST_BYTES >> 20:,}. "
            f"Use fewer features, or leave {terms.model} out."
        )
    head = {"format": FORMAT, "version": VERSION, "arrays": len(arrays)}
    members = {"model.json": json.dumps(head | document, indent=1).encode()}
    for place, array in enumerate(arrays):
        buffer = io.BytesIO()
        np.lib.format.write_array(buffer, array, version=(1, 0), allow_pickle=False)
        members[f"arrays/{place}.npy"] = buffer.getvalue()
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in members.items():  # undated, so that equal models are equal files
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED, 1)


def read_archive(path: Path) -> tuple[dict[str, Any], list[np.ndarray]]:
    if not path.is_file():
        raise HyperloomError(f"'{path}' does not exist. Check the path.")
    with refusing_damage(path), zipfile.ZipFile(path) as archive:
        if sum(member.file_size for member in archive.infolist()) > MOST_BYTES:
            raise ValueError(f"it would unpack to more than {MOST_BYTES >> 20:,} MB")
        document = json.loads(_member(archive, "model.json", MOST_JSON_BYTES))
        if document["format"] != FORMAT or not 0 <= document["arrays"] <= MOST_ARRAYS:
            raise ValueError("it holds something else")
        version = document["version"]
        if version in range(1, VERSION + 1):
            names = (f"arrays/{place}.npy" for place in range(document["arrays"]))
            return document, [_array(_member(archive, name, MOST_BYTES)) for name in names]
    raise HyperloomError(
        f"'{path}' has format version {version!r}, and this Hyperloom reads up to {VERSION}. "
        "It was saved by a newer release: upgrade Hyperloom."
    )


@contextmanager
def refusing_damage(path: Path) -> Iterator[None]:
    """Whatever goes wrong while a file is interpreted is the file's fault."""
    try:
        yield
    except Exception as error:
        cause = str(error).rstrip(".")[:200] or type(error).__name__
        raise HyperloomError(
            f"'{path}' is damaged, newer than this release, or no Hyperloom model ({cause}). "
            "Copy it again, upgrade Hyperloom, or train it anew."
        ) from error


def _member(archive: zipfile.ZipFile, name: str, limit: int) -> bytes:
    member = archive.getinfo(name)
    # Python unpacks other methods in one piece, whatever size was declared.
    plain = member.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
    if not plain or member.file_size > limit:
        raise ValueError(f"{name} is too large or oddly packed")
    with archive.open(member) as stream:
        return stream.read(member.file_size + 1)


def _array(content: bytes) -> np.ndarray:
    stream = io.BytesIO(content)
    if np.lib.format.read_magic(stream) != (1, 0):
        raise ValueError("an array has an unknown layout")
    shape, fortran, dtype = np.lib.format.read_array_header_1_0(stream)
    expected = math.prod(shape) * dtype.itemsize
    if dtype.kind not in "biuf" or expected != len(content) - stream.tell():
        raise ValueError("an array is not plain numbers of its stated size")
    values = np.frombuffer(content, dtype, offset=stream.tell())
    shaped = values.reshape(shape, order="F" if fortran else "C")
    return shaped.astype(dtype.newbyteorder("="), order="K")
