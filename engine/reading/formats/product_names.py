"""How providers name the files of their products."""

from __future__ import annotations

import re
from typing import NamedTuple


class Naming(NamedTuple):
    sensor: str
    any_file: str  # a pattern for the whole name; `id` is what one product's files share
    pixels: str  # found in the names of those that hold spectra


_DLR = r"-(?:METADATA\.|HISTORY\.|SPECTRAL_IMAGE|QL_).*"
_DLR_CUBE = r"SPECTRAL_IMAGE(?:_COG|_VNIR|_SWIR)?\.(?:tiff?|bsq|bil|bip|jp2)$"
_HDF5 = r"\.(?:h5|he5|hdf5|nc4?)"
NAMINGS = (
    Naming("DESIS", f"(?P<id>DESIS.*){_DLR}", _DLR_CUBE),
    Naming("EnMAP", f"(?P<id>ENMAP.*){_DLR}", _DLR_CUBE),
    Naming("EnMAP", f"(?P<id>.*?)-?(?:{_DLR_CUBE}|QL_QUALITY_.*)", _DLR_CUBE),  # renamed
    Naming(
        "Sentinel-2",
        r"MTD_(?:MSIL\w\w|TL)\.xml|T\d\d[A-Z]{3}_\d{8}T\d{6}_\w{3}(?:_\d\dm)?\.(?:jp2|tiff?)",
        r"_B[018][\dA](?:_\d\dm)?\.\w+$",
    ),
    Naming("Hyperion", r"(?P<id>EO1H\d{13}[0-9A-Z]{5})[_.].*", r"_B\d{3}(?:_L1\w+)?\.tif$"),
    Naming(
        "Landsat",
        r"(?P<id>L[COTEM]0\d_L\w{3}_\d{6}_\d{8}_\d{8}_\d\d_\w\w)_.*",
        r"_\d\d_\w\w_SR_B\d\.tif$",
    ),
    Naming(
        "Wyvern",
        r"(?P<id>wyvern_[a-z0-9-]+_\d{8}T\d{6}_[0-9a-f]{8}(?:_l\d[a-z])?)(?:_\w+)?\.(?:tiff?|json)",
        r"_[0-9a-f]{8}(?:_l\d[a-z])?\.tiff?$",
    ),
)  # fmt: skip
# These are single files, which are told apart by their content when they are imported.
HDF5_NAMES = {
    "PRISMA": r"PRS_L\w+", "EMIT": r"EMIT_L\w+", "NEON": r"NEON_\w+_reflectance",
    "Tanager": r"\w+_(?:ortho|basic)_(?:sr|radiance)_hdf5",
    "AVIRIS": r"(?:AV[35]|ang)\d{8}t\d{6}\w+",
}  # fmt: skip
# The paths and attributes within them, as GDAL lists them.
HDF5_PARTS = {
    "PRISMA": r"SWATHS/PRS_L\w+/",
    "EMIT": r"location/glt_x",
    "NEON": r"/Reflectance_Data\b|\bData_Ignore_Value\b",
    "Tanager": r"/HYP/Data.Fields/",
    "AVIRIS": r"/reflectance/reflectance\b",
}
WHITE_NAMES, DARK_NAMES = ("WHITEREF_{}", "whiteReference"), ("DARKREF_{}", "darkReference")


class Part(NamedTuple):
    sensor: str
    id: str
    holds_spectra: bool


def part_of_product(name: str) -> Part | None:
    """Of a product that is several files."""
    for sensor, any_file, pixels in NAMINGS:
        if found := re.fullmatch(any_file, name, re.IGNORECASE):
            shared = found.groupdict().get("id", "")
            return Part(sensor, shared, bool(re.search(pixels, name, re.IGNORECASE)))
    return None


def is_hdf5_name(name: str) -> bool:
    return bool(re.search(f"{_HDF5}$", name, re.IGNORECASE))


def sensor_by_name(name: str) -> str:
    """Empty if no product has such a file."""
    if part := part_of_product(name):
        return part.sensor
    return next((s for s, stem in HDF5_NAMES.items() if re.fullmatch(stem + _HDF5, name)), "")


def reference_of(scan: str, patterns: tuple[str, ...], names: list[str]) -> str:
    """Among ``names``, the white or dark reference that a camera saved with a scan."""
    suffix = re.search(r"(\.\w+)?$", scan)
    wanted = [pattern.format(scan) for pattern in patterns]
    wanted += [pattern + suffix[0] for pattern in patterns if "{" not in pattern and suffix]
    folded = {name.casefold(): name for name in names}
    found = (folded.get(name.casefold(), "") for name in wanted)
    return next((name for name in found if name and name != scan), "")
