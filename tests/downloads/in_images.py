"""The products that are images with metadata beside them. Each returns its folder."""

import json

import numpy as np
from affine import Affine
from files import TRANSFORM, listed, write_envi, write_raster

ENMAP = "ENMAP01-____{}-DT0000001049_20220612T105735Z_028_V010303_20230922T131826Z"
DESIS = "DESIS-HSI-{}-DT0667868308_019-20211218T214555-V0220"
LANDSAT = "LC08_L2SP_008059_20191201_20200825_02_T1"
HYPERION = "EO1H0380342005105110KF"
WYVERN = "wyvern_dragonette-003_20250508T092313_a60915a4"
SAFE = "S2B_MSIL2A_20220413T150759_N0400_R025_T33XWJ_20220414T082126.SAFE"
# In the order of their bandId: the centre, and the pixel size.
SENTINEL2 = {
    "B01": (442.3, 60), "B02": (492.3, 10), "B03": (559.0, 10), "B04": (665.0, 10),
    "B05": (703.8, 20), "B06": (739.1, 20), "B07": (779.7, 20), "B08": (833.0, 10),
    "B8A": (864.0, 20), "B09": (943.2, 60), "B10": (1376.9, 60), "B11": (1610.4, 20),
    "B12": (2185.7, 20),
}  # fmt: skip


def xml(name, *children, **attributes):
    pairs = "".join(f' {key}="{value}"' for key, value in attributes.items())
    return f"<{name}{pairs}>{''.join(map(str, children))}</{name}>\n"


def made(folder):
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def enmap(parent, cube, centres, swir, level="L2A", gains=None, offsets=None, **masks):
    """``swir`` lists band numbers. ``masks`` are layers such as CLOUD, or PIXELMASK."""
    name, count = ENMAP.format(level), len(centres)
    folder = made(parent / name)
    facts = zip(
        centres, [7.5] * count, gains or [1e-4] * count, offsets or [0] * count, strict=True
    )
    keys = "wavelengthCenterOfBand", "FWHMOfBand", "GainOfBand", "OffsetOfBand"
    bands = [xml("bandID", *map(xml, keys, row), number=n) for n, row in enumerate(facts, 1)]
    means = np.where((cube == -32768).all(axis=(0, 1)), -1000000, 0.1)
    specific = (
        xml("swirProductQuality", xml("expectedChannelsList", ",".join(map(str, swir)))),
        xml("backgroundValue", 0), xml("bandCharacterisation", *bands),
    )  # fmt: skip
    statistics = xml("bandStatistics", *(xml("bandID", xml("mean", mean)) for mean in means))
    parts = xml("base", xml("level", level)), xml("specific", *specific), xml("product", statistics)
    (folder / f"{name}-METADATA.XML").write_text(xml("level_X", *parts))
    write_raster(folder / f"{name}-SPECTRAL_IMAGE.TIF", cube, compress="deflate")
    for part, layer in {"CLOUD": np.zeros(cube.shape[:2]), **masks}.items():
        part = part if part == "PIXELMASK" else f"QUALITY_{part}"
        write_raster(folder / f"{name}-QL_{part}.TIF", np.uint8(layer))
    return folder


def desis(parent, cube, centres, quality, level="L2A", gain=1e-4):
    name = DESIS.format(level)
    folder = made(parent / name)
    keys = "wavelengthCenterOfBand", "wavelengthWidthOfBand", "gainOfBand", "offsetOfBand"
    bands = [xml("band", *map(xml, keys, (centre, 3.5, gain, 0))) for centre in centres]
    specific = xml("bandCharacterisation", *bands), xml("interiorOrientation", xml("band", 1))
    parts = xml("base", xml("level", level)), xml("specific", *specific)
    (folder / f"{name}-METADATA.xml").write_text(xml("hsi_doc", *parts))
    write_raster(folder / f"{name}-SPECTRAL_IMAGE.tif", cube)
    write_raster(folder / f"{name}-QL_QUALITY-2.tif", np.uint8(quality))
    return folder


def groups(name, content):
    lines = (
        groups(key, value) if isinstance(value, dict) else f"  {key} = {json.dumps(value)}\n"
        for key, value in content.items()
    )
    return f"GROUP = {name}\n{''.join(lines)}END_GROUP = {name}\n"


def landsat(parent, cube, quality, level="L2SP"):
    name = LANDSAT.replace("L2SP", level)
    folder = made(parent / name)

    def scaling(gain, offset):
        pairs = {"MULT": gain, "ADD": offset}.items()
        return {f"REFLECTANCE_{key}_BAND_{n}": value for key, value in pairs for n in range(1, 8)}

    content = {
        "PRODUCT_CONTENTS": {"PROCESSING_LEVEL": level},
        "IMAGE_ATTRIBUTES": {"SPACECRAFT_ID": "LANDSAT_8", "DATE_ACQUIRED": "2019-12-01"},
        "LEVEL2_SURFACE_REFLECTANCE_PARAMETERS": scaling(2.75e-05, -0.2),
        "LEVEL1_RADIOMETRIC_RESCALING": scaling(2e-05, -0.1),
    }
    (folder / f"{name}_MTL.txt").write_text(groups("LANDSAT_METADATA_FILE", content) + "END\n")
    for number in range(1, 8):
        write_raster(folder / f"{name}_SR_B{number}.TIF", cube[..., number - 1], nodata=0)
    write_raster(folder / f"{name}_QA_PIXEL.TIF", np.uint16(quality))
    return folder


def hyperion(parent, cube):
    folder = made(parent / f"{HYPERION}_1T")
    scaling = {"RADIANCE_SCALING": {"SCALING_FACTOR_VNIR": 40, "SCALING_FACTOR_SWIR": 80}}
    (folder / f"{HYPERION}_MTL_L1T.TXT").write_text(groups("L1_METADATA_FILE", scaling))
    for number in range(1, 243):
        write_raster(folder / f"{HYPERION}_B{number:03}_L1T.TIF", cube[..., number - 1])
    return folder


def wyvern(parent, cube, centres, mask):
    """L1B if the cube is of floats."""
    is_l2a = cube.dtype.kind != "f"
    name = WYVERN + "_l2a" * is_l2a
    folder = made(parent / name)
    spectral = [{"center_wavelength": nm / 1000, "full_width_half_max": 0.02} for nm in centres]
    stored = [{"nodata": 0, "scale": 1e-4} if is_l2a else {"nodata": -9999}] * len(centres)
    assets = {
        "Data Mask": {"eo:bands": [{"name": "clear"}, {"name": "cloud"}]},
        "Cloud optimized GeoTiff": {"eo:bands": spectral, "raster:bands": stored},
    }
    (folder / f"{name}.json").write_text(json.dumps({"type": "Feature", "assets": assets}))
    write_raster(folder / f"{name}.tiff", cube)
    write_raster(folder / f"{name}_data_mask.tiff", np.uint8(mask))
    return folder


def sentinel2(parent, band_at, classes, offset=-1000, **profile):
    """``band_at(name, metres)`` gives a band's stored numbers, at its own pixel size."""
    folder = made(parent / SAFE)
    response = xml("Spectral_Response", xml("STEP", 1), xml("VALUES", "0.1 0.6 1 0.9 0.5 0.2"))
    described = [
        xml(
            "Spectral_Information", xml("Wavelength", xml("CENTRAL", centre)), response,
            bandId=at, physicalBand=name.replace("B0", "B"),
        )
        for at, (name, (centre, _)) in enumerate(SENTINEL2.items())
    ]  # fmt: skip
    # Each band has an offset of its own here, so that a wrong band_id shows.
    offsets = [xml("BOA_ADD_OFFSET", offset - at, band_id=at) for at in range(13) if offset]
    facts = xml("BOA_QUANTIFICATION_VALUE", 10000), *offsets, *described
    content = xml("n1:Level-2A_User_Product", xml("n1:General_Info", *facts), **{"xmlns:n1": "n"})
    (folder / "MTD_MSIL2A.xml").write_text(content)
    sentinel2_images(made(folder / "GRANULE" / "L2A_T33XWJ"), band_at, classes, **profile)
    return folder


def sentinel2_images(granule, band_at, classes, **profile):
    sizes = {name: size for name, (_, size) in SENTINEL2.items() if name != "B10"} | {"SCL": 20}
    for name, size in sizes.items():
        path = made(granule / f"IMG_DATA/R{size}m") / f"T33XWJ_20220413T150759_{name}_{size}m.jp2"
        values = np.uint8(classes) if name == "SCL" else band_at(name, size)
        placed = {"transform": Affine(size, 0, TRANSFORM.c, 0, -size, TRANSFORM.f)}
        # Real tiles are 1,024 pixels a side at 10 m, 640 at 20 m and 192 at 60 m.
        tiles = dict.fromkeys(("blockxsize", "blockysize"), {10: 1024, 20: 640, 60: 192}[size])
        options = {"driver": "JP2OpenJPEG", "reversible": True, "quality": 100, **tiles, **placed}
        write_raster(path, values, **options | profile)


def recording(path, counts, centres, extra=""):
    """A camera's: line by line, and with no map grid."""
    write_envi(path, counts, "bil", extra=listed("wavelength", centres) + extra)
    header = path.with_suffix(".hdr")
    lines = header.read_text().splitlines(keepends=True)
    header.write_text("".join(line for line in lines if not line.startswith("map info")))
    return path
