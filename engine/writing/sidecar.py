"""GDAL's .aux.xml, which carries class names to programs other than QGIS."""

from __future__ import annotations

from collections.abc import Mapping
from html import escape
from pathlib import Path

from ..common.legend import Legend
from .styles import element

# Each column's name, GDAL's code for its type, and that for its use.
COLUMNS = (
    ("Value", 0, 5), ("Count", 1, 1), ("Class_name", 2, 2),
    ("Red", 0, 6), ("Green", 0, 7), ("Blue", 0, 8),
)  # fmt: skip
MOST_CATEGORIES = 2**16  # they are a list with an entry for every code from 0


def describe_classes(raster: Path, legend: Legend, counts: Mapping[int, int]) -> None:
    """As an attribute table, and where the codes allow also as category names."""
    columns = [
        element("FieldDefn", *map(element, ("Name", "Type", "Usage"), map(str, column)), index=at)
        for at, column in enumerate(COLUMNS)
    ]
    rows = []
    for at, entry in enumerate(legend.by_code):
        cells = entry.code, counts[entry.code], escape(entry.name), *bytes.fromhex(entry.color[1:])
        rows.append(element("Row", *(element("F", str(cell)) for cell in cells), index=at))
    content = [element("GDALRasterAttributeTable", *columns, *rows, tableType="thematic")]
    if legend.codes.min() >= 0 and legend.codes.max() < MOST_CATEGORIES:
        names = {entry.code: escape(entry.name) for entry in legend.classes}
        listed = [element("Category", names.get(code, "")) for code in range(max(names) + 1)]
        content.append(element("CategoryNames", *listed))
    add_to_sidecar(raster, element("PAMRasterBand", *content, band=1))


def add_to_sidecar(raster: Path, content: str) -> None:
    """GDAL may already have put a CRS there that GeoTIFF's keys cannot hold."""
    path = raster.with_name(raster.name + ".aux.xml")
    before = path.read_text("utf-8").rpartition("</PAMDataset>")[0] if path.exists() else ""
    path.write_text(f"{before or '<PAMDataset>'}{content}</PAMDataset>\n", "utf-8")
