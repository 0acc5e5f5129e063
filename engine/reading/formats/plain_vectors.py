"""A vector file in a form that GDAL reads the same on every machine."""

from __future__ import annotations

import csv
import glob
import json
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from ....errors import HyperloomError
from . import stored, table
from .causes import is_envi_roi, why_not_a_vector
from .text import LEGACY, decoded, warn_of_code_page

MOST_TEXT_BYTES = 2**30
JSON_SUFFIXES = (".geojson", ".json")
SHAPE_FIELD = "_WKThyperloom"  # GDAL takes a field so named for the geometry


@dataclass(frozen=True)
class Plain:
    path: str
    table: table.Table | None = None  # whose rows are the features, in order


@contextmanager
def plain_form(title: str, path: str) -> Iterator[Plain]:
    suffix = os.path.splitext(path)[1].lower()
    if suffix == ".kmz" and (inner := _kml_in(path)):  # not every GDAL unpacks one by itself
        with tempfile.TemporaryDirectory() as folder:
            (unpacked := Path(folder, "doc.kml")).write_bytes(inner)
            yield Plain(str(unpacked))
        return
    is_text = suffix in (*table.SUFFIXES, *JSON_SUFFIXES)
    content = stored.first_bytes(path, MOST_TEXT_BYTES) if is_text else b""
    if not content:
        with plain_path(path) as plain:
            yield Plain(plain)
        return
    if is_envi_roi(content[:512]):
        raise HyperloomError(f"{title} {why_not_a_vector(path)}")
    if len(content) == MOST_TEXT_BYTES:
        raise HyperloomError(f"{title} has over 1 GiB of text. Export it as a GeoPackage.")
    text, encoding = decoded(content)
    if encoding == LEGACY:
        saved_as = "UTF-8" if suffix in JSON_SUFFIXES else "'CSV UTF-8'"
        warn_of_code_page(title, f"save it as {saved_as}")
    with tempfile.TemporaryDirectory() as folder:
        stem = Path(folder, Path(path).stem.replace("!", "_"))  # which is the layer's name
        if suffix in JSON_SUFFIXES:
            _check_json(title, text)
            Path(f"{stem}{suffix}").write_text(text, "utf-8")
            yield Plain(f"{stem}{suffix}")
        else:
            parsed = table.parse_table(title, text, path)
            _write_table(f"{stem}.csv", parsed)
            if crs := stored.first_bytes(os.path.splitext(path)[0] + ".prj", 2**16):
                Path(f"{stem}.prj").write_bytes(crs)
            yield Plain(f"{stem}.csv", parsed)


@contextmanager
def plain_path(path: str) -> Iterator[str]:
    """Outside Windows, pyogrio takes a "!" in a path to mean an archive. Links get round that."""
    if "!" not in path or os.name == "nt" or not os.path.isfile(path):
        yield path
        return
    file = Path(path)
    with tempfile.TemporaryDirectory() as folder:
        for part in file.parent.glob(glob.escape(file.stem) + ".*"):
            Path(folder, part.name.replace("!", "_")).symlink_to(part)
        yield str(Path(folder, file.name.replace("!", "_")))


def _kml_in(path: str) -> bytes:
    """Nothing, unless it is the archive's only one."""
    archive = f"/vsizip/{{{path}}}"
    names = [name for name in stored.files_in(archive) if name.lower().endswith(".kml")]
    return stored.first_bytes(f"{archive}/{names[0]}", MOST_TEXT_BYTES) if len(names) == 1 else b""


def _check_json(title: str, text: str) -> None:
    """GDAL reads a file that is cut short as far as it goes, and passes over odd features."""
    try:
        document = json.loads(text, strict=False)
        features = document.get("features") if isinstance(document, dict) else None
        for number, one in enumerate(features if isinstance(features, list) else (), 1):
            if not isinstance(one, dict) or one.get("type", "Feature") != "Feature":
                raise HyperloomError(
                    f'In {title}, feature {number} lacks "type": "Feature". Mend it, in just '
                    "that spelling."
                )
    except json.JSONDecodeError as error:
        if error.msg != "Extra data":  # a feature on each line
            raise HyperloomError(
                f"{title} is not valid JSON: {error}. Mend that line, or export it again."
            ) from error
    except (RecursionError, ValueError) as error:
        raise HyperloomError(f"{title} is no GeoJSON. Export it again.") from error


def _write_table(path: str, parsed: table.Table) -> None:
    """GDAL then applies any filter, and reads shapes with curves."""
    shapes = parsed.shapes or [""] * len(parsed.rows)
    with open(path, "w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, quoting=csv.QUOTE_ALL)
        writer.writerow([SHAPE_FIELD, *parsed.names])
        writer.writerows([shape, *row] for shape, row in zip(shapes, parsed.rows, strict=True))
