"""The rules of docs/architecture.md, and the package as pip installs it."""

import ast
import os
import shutil
import site as site_packages
import subprocess
import sys
from pathlib import Path

import pytest
from files import read_raster

import hyperloom
from hyperloom.catalog import all_tools

ROOT = Path(__file__).resolve().parents[1]
MAY_IMPORT = {
    "catalog": {"catalog"},
    "plugin": {"plugin", "catalog", "errors", "__version__"},
    "engine": {
        "engine",
        "catalog",
        "algorithms",
        "resources",
        "errors",
        "__version__",
        "HyperloomError",
    },
    "algorithms": {"algorithms", "errors"},
}


def imports(path):
    """Absolute dotted names."""
    package = ["hyperloom", *path.relative_to(ROOT).parts[:-1]]
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) + 1 - node.level] if node.level else []
            yield from (".".join(filter(None, [*base, node.module, a.name])) for a in node.names)


@pytest.mark.parametrize("room", MAY_IMPORT)
def test_imports_run_one_way(room):
    for path in (ROOT / room).rglob("*.py"):
        for name in imports(path):
            top, *rest = name.split(".")
            if top == "hyperloom":
                assert rest[0] in MAY_IMPORT[room], (path, name)
            elif room in ("catalog", "plugin"):
                from_qgis = room == "plugin" and top in ("qgis", "processing")
                assert top in sys.stdlib_module_names or from_qgis, (path, name)
            else:
                banned = {"qgis", "osgeo", "pickle"}
                assert top not in banned | (
                    {"rasterio", "pyogrio"} if room == "algorithms" else set()
                )


def test_kernels_call_only_kernels_of_their_own_file():
    from numba.core.dispatcher import Dispatcher

    from hyperloom.engine.models.graph import import_all_stages

    import_all_stages()
    modules = [module for name, module in sys.modules.items() if name.startswith("hyperloom.")]
    kernels = [v for module in modules for v in vars(module).values() if isinstance(v, Dispatcher)]
    assert kernels
    for function in (kernel.py_func for kernel in kernels):
        for called in map(function.__globals__.get, function.__code__.co_names):
            assert not isinstance(called, Dispatcher) or called.__module__ == function.__module__


def test_compiled_code_is_cached_outside_the_package_and_reused(tmp_path):
    script = (
        "import numpy; from hyperloom.algorithms.refiners.simplex import normalise as f; "
        "f(numpy.ones((1, 1, 2), 'float32')); print(sum(f.stats.cache_hits.values()))"
    )
    environment = os.environ | {"HYPERLOOM_CACHE": str(tmp_path)}
    runs = (subprocess.check_output([sys.executable, "-c", script], env=environment) for _ in "ab")
    assert list(map(int, runs)) == [0, 1]
    assert list(tmp_path.rglob("*.nbc"))
    assert not list((ROOT / "algorithms").rglob("*.nbc"))


def test_help_loads_no_numerical_library():
    script = "import sys, hyperloom.engine.interfaces.cli as c; print(c._parser().format_help(), *sys.modules)"
    words = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "numpy" not in words
    assert {tool.id for tool in all_tools().values() if tool.job} <= set(words)


def test_the_python_api(site):
    given = {"input": site.cube, "training": site.training, "class_field": "class"}
    results = hyperloom.twostage(**given, output=site.folder / "map")
    assert results == {"output": str(site.folder / "map.tif")}
    assert "twostage" in dir(hyperloom)
    with pytest.raises(TypeError, match="windw"):
        hyperloom.threestage(**given, output=site.folder / "map.tif", windw=3)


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
