"""The rules of docs/architecture.md."""

import ast
import graphlib
import re
import sys

import pytest
from files import ROOT

from hyperloom.catalog import all_tools

MAY_IMPORT = {
    "catalog": {"catalog"},
    "plugin": {"plugin", "catalog", "errors", "version"},
    "engine": {"engine", "catalog", "algorithms", "resources", "errors", "version"},
    "algorithms": {"algorithms", "errors"},
}
SOURCES = [
    *ROOT.glob("*.py"),
    *(path for room in MAY_IMPORT for path in (ROOT / room).rglob("*.py")),
]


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


def module_of(path):
    return ".".join(["hyperloom", *path.relative_to(ROOT).with_suffix("").parts]).removesuffix(
        ".__init__"
    )


def test_no_files_import_each_other_in_a_circle():
    """Late imports count, and those for annotations."""
    modules = {module_of(path): path for path in SOURCES}
    graph = {
        module: {name if name in modules else name.rpartition(".")[0] for name in imports(path)}
        for module, path in modules.items()
    }
    assert "hyperloom.algorithms.graph.layer" in graph["hyperloom.algorithms.graph.compute"]
    graphlib.TopologicalSorter(graph).prepare()  # raises CycleError, which lists the circle


def test_numerics_know_nothing_of_layers():
    for path in (ROOT / "algorithms" / "numerics").glob("*.py"):
        ours = [name for name in imports(path) if name.startswith("hyperloom")]
        assert all(name.startswith("hyperloom.algorithms.numerics.") for name in ours), path


def test_only_jobs_and_interfaces_know_a_job_or_a_parameter():
    names = {parameter.name for tool in all_tools().values() for parameter in tool.parameters}
    rooms = set((ROOT / "engine").glob("*/")) - {ROOT / "engine/jobs", ROOT / "engine/interfaces"}
    for path in (path for room in rooms for path in room.rglob("*.py")):
        assert not [name for name in imports(path) if ".jobs." in name], path
        nodes = ast.walk(ast.parse(path.read_text()))
        texts = [node.value for node in nodes if isinstance(node, ast.Constant)]
        assert not names & set(re.findall(r"\w+", " ".join(map(str, texts)))), path
    for path in (ROOT / "resources").glob("*.html"):
        assert not names & set(re.findall(r"\w+", path.read_text())), path


@pytest.mark.parametrize("room", ["algorithms", "engine", "plugin", "tests"])
def test_few_files_lie_loose(room):
    assert 0 < len(list((ROOT / room).glob("*.py"))) <= 6
