"""Spectral libraries as files, written from the formats' descriptions."""

import json
import struct

import numpy as np
from files import listed


def write_sli(path, spectra, wavelengths, names, dtype="<f4", extra=""):
    spectra = np.asarray(spectra)
    path.write_bytes(b"skip" + spectra.astype(dtype).tobytes())
    kind = {"i2": 2, "f4": 4, "f8": 5}[dtype[1:]]
    path.with_suffix(".hdr").write_text(
        f"ENVI\nsamples = {spectra.shape[1]}\nlines = {len(spectra)}\nbands = 1\n"
        f"header offset = 4\nfile type = ENVI Spectral Library\ndata type = {kind}\n"
        f"byte order = {int(dtype[0] == '>')}\n"
        + listed("wavelength", wavelengths)
        + listed("spectra names", names)
        + extra
    )
    return path


def write_rows(path, spectra, wavelengths, classes, field="class"):
    rows = [[field, *wavelengths], *([c, *s] for c, s in zip(classes, spectra, strict=True))]
    path.write_text("".join(",".join(map(str, row)) + "\n" for row in rows), "utf-8")
    return path


def write_asd(path, reflectance, first=350.0, step=1.0, referenced=True):
    header, white = bytearray(484), np.linspace(900, 30_000, len(reflectance))
    header[:3] = b"as7"
    struct.pack_into("<ffB", header, 191, first, step, 2)
    struct.pack_into("<H", header, 204, len(reflectance))
    between = struct.pack("<h16xH", -referenced, 5) + b"panel"
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(header + (reflectance * white).tobytes() + between + white.tobytes())
    return path


def write_geojson(path, records):
    features = [{"type": "Feature", "properties": one, "geometry": None} for one in records]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return path
