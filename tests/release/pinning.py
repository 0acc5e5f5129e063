"""What a release offers, in a form that later ones are held to.

To pin one, run this in that commit's own environment, with tests/ on the path:

    PYTHONPATH=tests python tests/release/pinning.py tests/release/COMMIT
"""

import contextlib
import inspect
import io
import json
import re
import sys
import tempfile
import zipfile
from importlib.metadata import entry_points
from pathlib import Path

import numpy as np
from files import Site, plot, read_raster, run, write_vector

import hyperloom
from hyperloom.catalog import all_tools

EVERY_THIRD = np.s_[::3, ::3]


def flags(tool_id):
    """As the installed command lists them."""
    (command,) = entry_points(group="console_scripts", name="hyperloom")
    with contextlib.redirect_stdout(io.StringIO()) as text, contextlib.suppress(SystemExit):
        command.load()([tool_id, "--help"])
    return re.findall(r"(?m)^  (--[\w-]+)", text.getvalue())


def surface():
    """One line for each thing that a script, a model or a command line may rely on."""
    facts = [f"hyperloom.{name}" for name in dir(hyperloom) if getattr(hyperloom, name)]
    for tool in all_tools().values():
        facts += [
            f"{tool.id} gives {product.name} {product.kind.name}" for product in tool.products
        ]
        for p in tool.parameters:
            about = [p.kind.name, *(f"may be {word}" for word in (*p.choices, *p.extensions))]
            about += [] if p.required else [f"defaults to {p.default!r}"]
            about += [] if p.maximum is None else [f"from {p.minimum} to {p.maximum}"]
            facts += [f"{tool.id} {p.name} {fact}" for fact in about]
        required = sorted(p.name for p in tool.parameters if p.required)
        facts.append(f"{tool.id} requires {' '.join(required)}".strip())
        if tool.job:
            keywords = inspect.signature(getattr(hyperloom, tool.id)).parameters
            facts += [f"{tool.id}({keyword}=)" for keyword in keywords]
            facts += [f"{tool.id} {flag}" for flag in flags(tool.id)]
    return facts


def metrics_keys(folder):
    """The path to each key of each kind of METRICS file."""
    site, path = Site(folder), Path(folder, "metrics.json")
    # A wrong label makes a suspect, and a dropped band fills that list too.
    shapes, codes = [*site.shapes, plot(15, 4)], [*site.codes, 3]
    given = {"training": write_vector(site.training, shapes, codes), "class_field": "class"}

    def paths(prefix, value):
        for item in value if isinstance(value, list) else ():
            yield from paths(f"{prefix}[]", item)
        for key, item in value.items() if isinstance(value, dict) else ():
            yield f"{prefix}/{key}"
            yield from paths(f"{prefix}/{key}", item)

    def keys(tool, **parameters):
        run(tool, metrics=path, **parameters)
        return sorted(set(paths(f"{tool} METRICS ", json.loads(path.read_text()))))

    mapped = Path(folder, "map.tif")
    return [
        *keys("classify", input=site.cube, bands="2-12", output=mapped, **given),
        *keys("comparemethods", input=site.cube, methods=["sam", "knn"], **given),
        *keys("assessaccuracy", input=mapped, reference=site.training, class_field="class"),
    ]


def model_site(folder):
    return Site(folder, bands=6)


def applied(site, model):
    """The whole class map, and some of the probabilities."""
    path = site.folder / "probability.tif"
    mapped = site.classify("applymodel", model=model, probability=path).map
    return {"classes": mapped, "probabilities": read_raster(path)[EVERY_THIRD]}


def stage_kinds(model):
    with zipfile.ZipFile(model) as archive:
        layers = json.loads(archive.read("model.json"))["layers"]
    return {layer["stage"] for layer in layers if "stage" in layer}


def recipes():
    """Every method, feature, classifier and refiner, by a name for its files."""
    tools = all_tools()
    found = {tool.id: (tool.id, {}) for tool in tools.values() if tool.job == "classify:run"}
    for setting in tools["custom"].settings:
        for word in setting.choices[1:]:
            found[word] = "custom", {setting.keyword: word}
    found["polynomial"] = "dualspatial", {"smoother": "polynomial"}
    return found


def pin(folder):
    folder.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        facts = [*surface(), *metrics_keys(scratch)]
        (folder / "surface.txt").write_text("\n".join(facts) + "\n")
        site = model_site(scratch)
        for name, (tool, settings) in recipes().items():
            model = folder / f"{name}.hlm"
            site.classify(tool, model=model, **settings)
            np.savez_compressed(model.with_suffix(".npz"), **applied(site, model))


if __name__ == "__main__":
    pin(Path(sys.argv[1]))
