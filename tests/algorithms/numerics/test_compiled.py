"""Compiled code and its cache."""

import os
import subprocess
import sys

from files import ROOT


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


def cache_hits(cache, package=ROOT / "algorithms" / "refiners"):
    """Of a new process that runs one kernel, and checks its result."""
    script = (
        "import numpy, hyperloom.algorithms.refiners as package; "
        f"package.__path__.insert(0, {str(package)!r}); "
        "from hyperloom.algorithms.refiners.simplex import normalise as f; "
        "f(x := numpy.ones((1, 1, 2), 'float32')); assert (x == 0.5).all(); "
        "print(sum(f.stats.cache_hits.values()))"
    )
    environment = os.environ | {"HYPERLOOM_CACHE": str(cache)}
    return int(subprocess.check_output([sys.executable, "-c", script], env=environment))


def test_compiled_code_is_cached_outside_the_package_and_outlives_damage(tmp_path):
    assert [cache_hits(tmp_path), cache_hits(tmp_path)] == [0, 1]
    assert not list((ROOT / "algorithms").rglob("*.nbc"))
    for ending in ("nbc", "nbi"):
        (file,) = tmp_path.rglob(f"*.{ending}")
        file.write_bytes(file.read_bytes()[:40])
        assert cache_hits(tmp_path) == 0
    assert cache_hits(tmp_path) == 1


def test_the_cache_of_an_older_file_of_the_same_size_and_date_is_not_used(tmp_path):
    file = tmp_path / "simplex.py"
    source = (ROOT / "algorithms" / "refiners" / file.name).read_text()
    for version in "12":
        file.write_text(f"{source}# {version}\n")
        os.utime(file, (0, 0))
        assert cache_hits(tmp_path / "cache", tmp_path) == 0


def test_a_warm_run_loads_its_kernels_without_the_compiler_or_scipy(site):
    script = (
        "import sys; from hyperloom.engine.interfaces.cli import main; "
        "assert not main('classify --input cube.tif --training training.gpkg --class-field class "
        "--output map.tif'.split()); print({'scipy.linalg', 'sklearn'} & set(sys.modules))"
    )
    for _ in range(2):
        printed = subprocess.check_output(
            [sys.executable, "-c", script], cwd=site.folder, text=True
        )
    assert printed.splitlines()[-1] == "set()"
