"""Damaged files end in a result or in our own error, within a cap on memory and processor time.

Each parser is fuzzed in a process of its own, so that a crash or a hang fails only its test.
For a longer trial: python tests/engine/reading/test_fuzz.py KIND FOLDER ROUNDS
"""

import io
import json
import logging
import os
import random
import re
import resource
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest
from scipy.io import savemat

sys.path.append(str(Path(__file__).resolve().parents[2]))
from files import Site, listed, write_envi

from hyperloom import HyperloomError
from hyperloom.engine.common.sources import RasterInput, VectorInput
from hyperloom.engine.common.workspace import Workspace
from hyperloom.engine.models.saving import load_model
from hyperloom.engine.reading.band_list import parse_bands
from hyperloom.engine.reading.formats.matlab import read_array
from hyperloom.engine.reading.labels import read_labels
from hyperloom.engine.reading.rasters import gdal_environment
from hyperloom.engine.reading.screening import open_unscreened, screened_layer
from hyperloom.engine.reading.survey import survey

MOST_BYTES, MOST_SECONDS = 3 * 2**30, 120
WORDS = [
    *b"0 -1 1 2 1e308 -1e308 1e-320 nan inf 99999999999 2147483647 0.5 {} { } = , ; \" '".split(),
    *b"null true [] [[0]] POINT WKT lon lat X Y".split(),
    *(
        b"",
        b"\n",
        b"\r",
        b"\0",
        b"\xff\xfe",
        b"\xe9",
        b"9" * 5000,
        b"," * 5000,
        b"\xff\xff\xff\x7f",
    ),
]


def damaged(content, chance):
    for _ in range(chance.choice([1, 1, 2, 5])):
        at, way = chance.randrange(len(content) + 1), chance.randrange(6)
        words = list(re.finditer(rb"[\w.+-]+", content))
        if way < 3 and words:
            word = chance.choice(words)
            content = content[: word.start()] + chance.choice(WORDS) + content[word.end() :]
        elif way == 3:
            content = content[:at] + chance.choice(WORDS) + content[at:]
        elif way == 4:
            content = content[:at] + content[at + chance.choice([1, 10, 10**6]) :]
        else:
            content = content[:at] + chance.randbytes(1) + content[at + 1 :]
    return content


def flipped(content, chance):
    content = bytearray(content)
    for _ in range(chance.choice([1, 1, 3])):
        content[chance.randrange(len(content))] = chance.choice(
            [0, 1, 2, 14, 127, 255, chance.randrange(256)]
        )
    return bytes(content[: chance.choice([None] * 9 + [chance.randrange(len(content))])])


def headers(site, chance):
    extra = listed("wavelength", range(400, 412)) + listed("bbl", [1] * 12)
    extra += listed("data gain values", [2] * 12) + listed("band names", "abcdefghijkl")
    extra += "wavelength units = nm\nreflectance scale factor = 100\ndata ignore value = -1\n"
    path = write_envi(site.folder / "raw.img", site.values, extra=extra).with_suffix(".hdr")
    clean = path.read_bytes()

    def attempt():
        path.write_bytes(damaged(clean, chance))
        with Workspace() as workspace:
            screened_layer(open_unscreened(RasterInput(str(path)), workspace), workspace.terms)

    return attempt


def tables(site, chance):
    path, grid = site.folder / "t.csv", survey(RasterInput(str(site.cube))).grid
    clean = [
        b"X,Y,class\n400055.5,5799925.5,a\n400155,5799825,b\n",
        b"sep=;\nlat;lon;class\n52 20 25.1 N;13,534;1\n52,3395;13,535;2\n",
        b"WKT,class\n"
        b'"POLYGON ((400000 5799900, 400090 5799900, 400090 5799990, 400000 5799900))",a\n'
        b'"SRID=32633;LINESTRING (400100 5799900, 400200 5799800)",b\n',
    ]

    def attempt():
        path.write_bytes(damaged(chance.choice(clean), chance))
        read_labels([VectorInput(str(path))], "class", grid)

    return attempt


def band_lists(site, chance):
    return lambda: parse_bands(damaged(b"1-103, 109-149,7", chance).decode("latin-1"), 200)


def matlab_files(site, chance):
    cube, clean, path = np.arange(24.0).reshape(2, 3, 4), [], site.folder / "a.mat"
    nested = {"s": {"note": "a", "cells": np.array([[1], "b"], object), "cube": cube}}
    for content, options in (
        (nested, {}),
        (nested, {"do_compression": True}),
        ({"m": cube[0]}, {"format": "4"}),
    ):
        savemat(stream := io.BytesIO(), content, **options)
        clean.append(re.sub(rb"Created on: .{24}", b" " * 36, stream.getvalue()))

    def attempt():
        which = chance.choice([0, 0, 0, 1, 2])
        path.write_bytes(flipped(clean[which], chance))
        read_array(path, 2 if which == 2 else 3, None, "VARIABLE")

    return attempt


def models(site, chance):
    clean, path = [], site.folder / "damaged.hlm"
    for tool in ("classify", "threestage"):
        site.classify(tool, model=site.folder / "m.hlm")
        with zipfile.ZipFile(site.folder / "m.hlm") as archive:
            clean.append({name: archive.read(name) for name in archive.namelist()})

    def attempt():
        members = dict(chance.choice(clean))
        name = chance.choice(["model.json", chance.choice(sorted(members))])
        if name == "model.json":
            text = json.dumps(json.loads(members[name])).encode()
            value = chance.choice(list(re.finditer(rb"(?<=[:,\[] )[\d.e+-]+", text)))
            members[name] = text[: value.start()] + chance.choice(WORDS[:12]) + text[value.end() :]
        else:
            members[name] = flipped(members[name][:200], chance) + members[name][200:]
        with zipfile.ZipFile(path, "w") as archive:
            for name, content in members.items():
                archive.writestr(name, content)
        load_model(path)

    return attempt


KINDS = {kind.__name__: kind for kind in (headers, tables, band_lists, matlab_files, models)}


@pytest.mark.parametrize("kind", KINDS)
def test_fuzzing(tmp_path, kind):
    command = [sys.executable, __file__, kind, tmp_path, "200"]
    threads = {"OPENBLAS_NUM_THREADS": "1", "MALLOC_ARENA_MAX": "2"}  # each reserves address space
    done = subprocess.run(command, capture_output=True, text=True, env=os.environ | threads)
    assert done.returncode == 0, done.stderr[-3000:]
    read, refused = map(int, done.stdout.split()[-2:])
    assert min(read, refused) >= 5, "the damage should be neither always fatal nor always harmless"


def fuzz(kind, folder, rounds):
    logging.disable(logging.WARNING)
    attempt, refused = KINDS[kind](Site(folder), random.Random(0)), 0
    seconds = int(resource.getrusage(resource.RUSAGE_SELF).ru_utime) + MOST_SECONDS * rounds // 200
    resource.setrlimit(resource.RLIMIT_AS, (MOST_BYTES, MOST_BYTES))
    resource.setrlimit(resource.RLIMIT_CPU, (seconds, seconds))
    for _ in range(rounds):
        try:
            with gdal_environment():
                attempt()
        except HyperloomError as error:
            assert not isinstance(error.__cause__, MemoryError)
            refused += 1
    print(rounds - refused, refused)


if __name__ == "__main__":
    fuzz(sys.argv[1], Path(sys.argv[2]), int(sys.argv[3]))
