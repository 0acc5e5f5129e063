"""The archive meets the rules of plugins.qgis.org. Bandit runs on it in `make scan`."""

import ast
import configparser
import re
import zipfile
from pathlib import PurePosixPath

import pytest
from build_zip import ROOT, build_zip

REQUIRED = "name description version qgisMinimumVersion author email about tracker repository"


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    with zipfile.ZipFile(build_zip(tmp_path_factory.mktemp("dist"))) as opened:
        yield opened


def test_it_holds_one_folder_of_text_files(archive):
    paths = list(map(PurePosixPath, archive.namelist()))
    assert {path.parts[0] for path in paths} == {"hyperloom"}
    assert {"__init__.py", "metadata.txt", "LICENSE"} <= {
        p.name for p in paths if len(p.parts) == 2
    }
    assert not [p for p in paths if p.parts[1] in ("tests", "docs", "scripts", "benchmarks")]
    assert not [p for p in paths if re.search(r"/\.|__pycache__|\.(sh|bat|cmd|ps1)$", str(p))]
    assert all(b"\0" not in archive.read(str(path)) for path in paths)
    assert sum(entry.compress_size for entry in archive.infolist()) < 25_000_000


def test_the_metadata_is_complete_and_current(archive):
    import hyperloom

    parser = configparser.ConfigParser()
    parser.read_string(archive.read("hyperloom/metadata.txt").decode())
    metadata = parser["general"]
    assert all(metadata[field] for field in REQUIRED.split())
    assert metadata["version"] == hyperloom.__version__
    assert f"hyperloom/{metadata['icon']}" in archive.namelist()
    assert metadata["category"] in ("Raster", "Vector", "Database", "Mesh", "Web")
    for file in ROOT.glob("requirements*.txt"):
        for package in re.findall(
            r"^[\w-]+", archive.read(f"hyperloom/{file.name}").decode(), re.M
        ):
            assert package in metadata["about"]


def test_what_qgis_imports_is_python_3_9_and_reaches_qt_through_qgis(archive):
    for name in archive.namelist():
        if re.fullmatch(r"hyperloom/((plugin|catalog)/.*|\w+)\.py", name):
            source = archive.read(name).decode()
            ast.parse(source, name, feature_version=(3, 9))
            assert not re.search(r"PyQt[56]|\.exec_\(|strict=", source), name
