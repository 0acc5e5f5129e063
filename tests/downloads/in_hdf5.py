"""The products that are HDF5 or NetCDF-4 files. `packing` is h5py's keywords for the cube."""

import json

import h5py
import numpy as np
from rasterio.crs import CRS

# A real scene's: the corner is a pixel's centre, and on no round number.
PRISMA_CORNER = {"Product_ULcorner_easting": 545022.75, "Product_ULcorner_northing": 2501422.5}
EMIT_GRID = (61.64, 0.000542, 0, 36.39, 0, -0.000542)
EMIT_FLAGS = ("Cloud flag", "Cirrus flag", "Water flag", "Spacecraft Flag", "Aggregate Flag")


def prisma(folder, cubes, centres, level="L2D", places=None, errors=(None, None), **packing):
    """``cubes``, ``centres`` and ``errors`` are those of VNIR and SWIR, in stored order."""
    path = folder / f"PRS_{level}_STD_20240402102837_20240402102842_0001.he5"
    with h5py.File(path, "w") as file:
        swath = file.create_group(f"HDFEOS/SWATHS/PRS_{level}_HCO")
        file.create_group(f"HDFEOS/SWATHS/PRS_{level}_PCO")
        file.attrs.update({key: np.float32(value) for key, value in PRISMA_CORNER.items()})
        file.attrs.update(Processing_Level=np.bytes_(level[1:]), Epsg_Code=np.uint32(32642))
        for name, cube, listed, faults in zip(
            ("Vnir", "Swir"), cubes, centres, errors, strict=True
        ):
            used = np.array(listed) > 0
            file.attrs[f"List_Cw_{name}"] = np.float32(listed)
            file.attrs[f"List_Fwhm_{name}"] = np.float32(used * 11.5)
            file.attrs[f"List_Cw_{name}_Flags"] = np.uint8(used)
            low, high = (0, 1) if name == "Vnir" else (0.01, 0.81)
            file.attrs.update({f"L2Scale{name}Min": low, f"L2Scale{name}Max": high})
            faults = np.zeros(cube.shape, "u1") if faults is None else faults
            for part, values in (("Cube", cube), ("PIXEL_L2_ERR_MATRIX", faults)):
                where = f"Data Fields/{name.upper()}_{part}"
                swath.create_dataset(where, data=values.transpose(0, 2, 1), **packing)
        if places is not None:
            swath["Geolocation Fields/Longitude"], swath["Geolocation Fields/Latitude"] = places
    return path


def emit(folder, cube, centres, glt_x, glt_y, good=None, **packing):
    path = folder / "EMIT_L2A_RFL_001_20220827T060753_2223904_013.nc"
    with h5py.File(path, "w") as file:
        file.create_dataset("reflectance", data=cube, **packing).attrs["_FillValue"] = [-9999.0]
        file["location/glt_x"], file["location/glt_y"] = np.int32(glt_x), np.int32(glt_y)
        file["sensor_band_parameters/wavelengths"] = np.float32(centres)
        file["sensor_band_parameters/fwhm"] = np.full(len(centres), 8.5, "f4")
        if good is not None:
            file["sensor_band_parameters/good_wavelengths"] = np.uint8(good)
        file.attrs.update(geotransform=EMIT_GRID, spatial_ref=CRS.from_epsg(4326).to_wkt())
        file.attrs["instrument"] = np.bytes_("EMIT")
    return path


def turned_swath(rows, cols, cells=1):
    """``glt_x`` and ``glt_y`` for a swath at 45 degrees, with so many cells along a pixel."""
    side = (rows + cols) * 0.7071
    down, across = np.mgrid[: int(side * cells), : int(side * cells)] / cells
    row = np.floor((down - across) * 0.7071 + rows / 2).astype(int)
    col = np.floor((down + across - side) * 0.7071 + cols / 2).astype(int)
    inside = (row >= 0) & (row < rows) & (col >= 0) & (col < cols)
    return (col + 1) * inside, (row + 1) * inside


def emit_mask(folder, layers, names=EMIT_FLAGS):
    path = folder / "EMIT_L2A_MASK_002_20220827T060753_2223904_013.nc"
    with h5py.File(path, "w") as file:
        file["mask"], file["sensor_band_parameters/mask_bands"] = np.float32(layers), list(names)
        file.attrs["instrument"] = np.bytes_("EMIT")
    return path


def tanager(folder, cube, centres, good, cloud, places=None, framing=None, **packing):
    """An ortho product in zone 34 south, or with ``places`` a basic one."""
    kind, group = ("ortho", "GRIDS") if places is None else ("basic", "SWATHS")
    path, (rows, cols, _) = folder / f"20250608_091605_90_4001_{kind}_sr_hdf5.h5", cube.shape
    with h5py.File(path, "w") as file:
        fields = file.create_group(f"HDFEOS/{group}/HYP/Data Fields")
        data = fields.create_dataset("surface_reflectance", data=cube.transpose(2, 0, 1), **packing)
        data.attrs.update(wavelengths=centres, fwhm=[5.5] * len(centres), good_wavelengths=good)
        data.attrs["_FillValue"] = np.float32(-9999)
        fields["beta_cloud_mask"] = np.uint8(cloud)
        fields["beta_cirrus_mask"] = fields["nodata_pixels"] = np.zeros((rows, cols), "u1")
        if places is not None:
            located = fields.parent.create_group("Geolocation Fields")
            located["Longitude"], located["Latitude"] = places
            if framing:
                located.attrs["Planet_Ortho_Framing"] = json.dumps(framing)
        file["HDFEOS INFORMATION/StructMetadata.0"] = np.bytes_(
            f'GROUP=GridStructure\n\tGROUP=GRID_1\n\t\tGridName="HYP"\n\t\tXDim={cols}\n'
            f"\t\tYDim={rows}\n\t\tUpperLeftPointMtrs=(570300.000000,6286110.000000)\n"
            f"\t\tLowerRightMtrs=({570300 + 30 * cols}.0,{6286110 - 30 * rows}.0)\n"
            "\t\tProjection=HE5_GCTP_UTM\n\t\tZoneCode=-34\n\t\tSphereCode=12\n"
            "\tEND_GROUP=GRID_1\nEND_GROUP=GridStructure\nEND\n"
        )
    return path


def neon(folder, cube, centres, map_info=None, epsg=32611, **packing):
    path = folder / "NEON_D17_SJER_DP3_257000_4111000_reflectance.h5"
    with h5py.File(path, "w") as file:
        group = file.create_group("SJER/Reflectance")
        data = group.create_dataset("Reflectance_Data", data=cube, **packing)
        data.attrs.update(Scale_Factor=10000.0, Data_Ignore_Value=-9999.0, Interleave="BSQ")
        group.attrs.update(
            Band_Window_1_Nanometers=[1340, 1445], Band_Window_2_Nanometers=[1790, 1955]
        )
        group["Metadata/Spectral_Data/Wavelength"] = centres
        group["Metadata/Spectral_Data/FWHM"] = [5.8] * len(centres)
        group["Metadata/Coordinate_System/EPSG Code"] = str(epsg)
        usual = "UTM, 1.0, 1.0, 257000.0, 4112000.0, 2.0, 2.0, 11, North, WGS-84, units=Meters, 0"
        group["Metadata/Coordinate_System/Map_Info"] = map_info or usual
    return path


def aviris(folder, cube, centres, first_col=0, **packing):
    """``first_col`` makes it a crop, which still has the whole scene's GeoTransform."""
    path, (rows, cols, _) = folder / "AV320250123t201336_000_L2A_OE_f576f24d_RFL_ORT.nc", cube.shape
    with h5py.File(path, "w") as file:
        data = file.create_dataset(
            "reflectance/reflectance", data=cube.transpose(2, 0, 1), **packing
        )
        data.attrs.update(
            _FillValue=np.float32(-9999), grid_mapping=np.bytes_("transverse_mercator")
        )
        file["reflectance/wavelength"], file["reflectance/fwhm"] = centres, [7.5] * len(centres)
        file["easting"] = 390_000 + 4 * (first_col + np.arange(cols) + 0.5)
        file["northing"] = 3_790_000 - 4 * (np.arange(rows) + 0.5)
        for axis, name in enumerate(("reflectance/wavelength", "northing", "easting")):
            file[name].make_scale(name.rpartition("/")[2])
            data.dims[axis].attach_scale(file[name])
        file["transverse_mercator"] = 0
        file["transverse_mercator"].attrs.update(
            spatial_ref=np.bytes_(CRS.from_epsg(32611).to_wkt()),
            GeoTransform=np.bytes_("390000.0 4.0 0.0 3790000.0 0.0 -4.0"),
        )
    return path
