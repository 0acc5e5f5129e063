"""Folders laid out as on Windows and macOS, which cannot be run here."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from driving import Log

PYTHON = "python{}.{}".format(*sys.version_info)
REAL_PYTHON, LIBRARY = Path(sys.executable).resolve(), Path(os.__file__).parent


@pytest.fixture
def lay_out(tmp_path, monkeypatch):
    """Make empty files, and tell the plugin where QGIS and its Python's library are."""

    def make(executable, prefix, *others):
        for file in (tmp_path / name for name in (executable, *others)):
            file.parent.mkdir(parents=True, exist_ok=True)
            file.touch()
        monkeypatch.setattr(sys, "executable", str(tmp_path / executable))
        monkeypatch.setattr(sys, "base_prefix", str(tmp_path / prefix))

    folders = {"PATH": "path", "LOCALAPPDATA": "Local", "PROGRAMFILES": "Files"}
    for name, folder in {**folders, "SYSTEMROOT": "Windows"}.items():
        monkeypatch.setenv(name, str(tmp_path / folder))
    return make


def candidates(root):
    from hyperloom.plugin.runtime.pythons import candidate_pythons

    return [str(python.relative_to(root)) for python in candidate_pythons(root)]


@pytest.mark.parametrize("program", ["bin/qgis-ltr-bin.exe", "apps/qgis/bin/qgis_process.exe"])
def test_on_windows_the_python_of_qgis_comes_first(lay_out, tmp_path, program):
    pythons = [
        "OSGeo4W/apps/Python312/python.exe",
        "Local/Programs/Python/Python313/python.exe",
        "Local/Python/pythoncore-3.14-64/python.exe",
        "Files/Python311/python.exe",
    ]
    copies = ["OSGeo4W/bin/python.exe", "OSGeo4W/apps/Python312/python3.exe"]
    lay_out(f"OSGeo4W/{program}", "OSGeo4W/apps/Python312", *pythons, *copies)
    assert candidates(tmp_path) == pythons


@pytest.mark.parametrize("program", ["QGIS", "qgis_process.app/Contents/MacOS/qgis_process"])
def test_on_macos_the_signed_python_of_the_bundle_comes_last(lay_out, tmp_path, program):
    app = "QGIS.app/Contents"
    pythons = [
        "opt/homebrew/bin/python3.13",
        "Library/Frameworks/Python.framework/Versions/3.12/bin/python3",
        f"{app}/MacOS/{PYTHON}",
    ]
    others = [f"{app}/MacOS/python", f"{app}/Frameworks/lib/{PYTHON}/os.py", "path/python3"]
    lay_out(f"{app}/MacOS/{program}", f"{app}/Frameworks", *pythons, *others)
    assert candidates(tmp_path) == pythons


@pytest.mark.parametrize(
    ("program", "prefix", "python"),
    [
        ("QGIS.app/Contents/MacOS/QGIS", "QGIS.app/Contents/MacOS", "bin/python3"),
        ("usr/bin/qgis", "usr", f"bin/{PYTHON}"),
    ],
)
def test_the_older_bundle_and_linux(lay_out, tmp_path, program, prefix, python):
    lay_out(program, prefix, f"{prefix}/{python}")
    assert candidates(tmp_path) == [f"{prefix}/{python}"]


@pytest.mark.parametrize(
    ("trouble", "fault"),
    [
        ("echo 'python: No module named ensurepip' >&2", "sudo apt install python3-venv"),
        ("echo Looking; printf 'ERROR: No space left\\nTraceback' >&2", "^ERROR: No space left$"),
    ],
)
def test_a_python_that_cannot_make_an_environment_says_why(tmp_path, trouble, fault):
    from hyperloom.plugin.runtime.environment import UnsuitablePythonError, create_environment

    (base := tmp_path / "python").write_text(f"#!/bin/sh\n{trouble}\nexit 1\n")
    base.chmod(0o755)
    with pytest.raises(UnsuitablePythonError, match=fault):
        create_environment(base, tmp_path / "engine", Log())


def test_the_python_of_a_bundle_finds_its_library_without_pythonhome(tmp_path):
    """A real Python, moved away from where it was built to be."""
    from hyperloom.plugin.runtime.environment import create_environment

    app = tmp_path / "QGIS 4.app" / "Contents"
    (app / "MacOS").mkdir(parents=True)
    (app / "Frameworks" / "lib").mkdir(parents=True)
    (app / "Frameworks" / "lib" / PYTHON).symlink_to(LIBRARY)
    base = shutil.copy(REAL_PYTHON, app / "MacOS" / PYTHON)
    python = create_environment(base, tmp_path / "engine", Log())
    question = "import os, pip; print(os.__file__, pip.__file__, sep='\\n')"
    library, pip = subprocess.check_output([python, "-I", "-c", question], text=True).splitlines()
    assert Path(library).is_relative_to(app / "Frameworks")
    assert Path(pip).is_relative_to(tmp_path / "engine")


@pytest.mark.parametrize(
    ("base", "windows_has_it", "is_lent"),
    [
        ("QGIS é/apps/Python312/python.exe", True, True),
        ("Files/Python313/python.exe", False, True),
        ("Files/Python313/python.exe", True, False),
    ],
)
def test_an_environment_is_shown_the_dlls_of_osgeo4w(
    lay_out, tmp_path, base, windows_has_it, is_lent
):
    from hyperloom.plugin.runtime.environment import lend_windows_libraries

    python, site = "engine/Scripts/python.exe", tmp_path / "engine/Lib/site-packages"
    files = [base, python, "QGIS é/bin/msvcp140.dll"]
    files += ["Windows/System32/msvcp140.dll"] * windows_has_it
    lay_out("QGIS é/apps/qgis/bin/qgis_process.exe", "QGIS é/apps/Python312", *files)
    site.mkdir(parents=True)
    lend_windows_libraries(tmp_path / base, tmp_path / python)
    start = "import os, site, sys; os.add_dll_directory = print; site.addsitedir(sys.argv[1])"
    shown = subprocess.check_output([REAL_PYTHON, "-IXutf8", "-c", start, site], encoding="utf-8")
    assert shown.splitlines() == [str(tmp_path / "QGIS é/bin")] * is_lent


def test_the_formats_of_rasters_are_given_as_both_qgis_3_and_4_ask(provider):
    pairs = provider.supportedOutputRasterLayerFormatAndExtensions()
    assert pairs == [("GTiff", "tif"), ("GTiff", "tiff")]
    assert provider.defaultRasterFileExtension() == "tif"
