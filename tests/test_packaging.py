"""The package as pip installs it."""

import os
import shutil
import site as site_packages
import subprocess
import sys

from files import ROOT, read_raster


def test_a_wheel_from_a_git_url_classifies_outside_the_checkout(site):
    clone, target = site.folder / "any-name", site.folder / "installed"
    shutil.copytree(
        ROOT,
        clone,
        ignore=shutil.ignore_patterns(".*", "build", "dist", "*.egg-info", "__pycache__"),
    )
    git = ["git", "-C", clone, "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for arguments in (["init"], ["add", "."], ["commit", "-m", "all"]):
        subprocess.run([*git, *arguments], check=True, capture_output=True)
    install = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--target", target]
    subprocess.run([*install, f"git+{clone.as_uri()}"], check=True)
    for room in ("algorithms", "catalog", "engine"):
        for path in (clone / room).rglob("*.py"):
            assert (target / "hyperloom" / path.relative_to(clone)).is_file(), (
                "list it in pyproject"
            )
    assert {"py.typed", "__init__.pyi"} <= set(os.listdir(target / "hyperloom"))
    # -S leaves out the editable install's hook, so only the wheel can be imported.
    search_path = os.pathsep.join([str(target), *site_packages.getsitepackages()])
    subprocess.run(
        [
            sys.executable, "-S", target / "bin" / "hyperloom", "classify", "--input", "cube.tif",
            "--training", "training.gpkg", "--class-field", "class", "--output", "map.tif",
            "--report", "report.html",
        ],
        cwd=site.folder, env=os.environ | {"PYTHONPATH": search_path}, check=True,
    )  # fmt: skip
    assert (read_raster(site.folder / "map.tif") == site.truth).mean() > 0.9
