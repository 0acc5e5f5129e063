"""Which Python runs the engine."""

from __future__ import annotations

import json
import os
from pathlib import Path

from qgis.core import QgsApplication, QgsSettings

from .requirements import required_packages

SETTING = "HYPERLOOM_PYTHON"  # the name of both the environment variable and the setting
REMEDY = (
    "In the Processing Toolbox, run Hyperloom > Set up > Set up the engine. "
    "From a shell: qgis_process run hyperloom:setupengine"
)


def home() -> Path:
    """In the profile but outside the plugin's folder, so that it survives upgrades."""
    return Path(QgsApplication.qgisSettingsDirPath(), "hyperloom").absolute()


def python_in(place: Path) -> Path:
    """An environment's interpreter, given either. Links stay: a venv's Python is one."""
    found = (place / name for name in ("bin/python", "Scripts/python.exe", "python.exe"))
    return next((python for python in found if python.is_file()), place)


def chosen_python() -> Path | None:
    """The user's own choice, which comes before the one that was set up."""
    setting = QgsSettings().value(f"Processing/Configuration/{SETTING}", "", type=str)
    chosen = (os.environ.get(SETTING) or setting or "").strip()
    return python_in(Path(chosen).expanduser().absolute()) if chosen else None


def recorded_python() -> Path | None:
    """The one that the last complete set-up checked."""
    python = _record().get("python")
    return home() / python if isinstance(python, str) else None


def recorded_pytorch() -> str:
    """The build that the user once added, cpu or gpu, so that a new engine gets it too; or ''."""
    wish = _record().get("pytorch")
    return str(wish) if wish in ("cpu", "gpu") else ""


def record(python: Path, pytorch: str = "") -> None:
    """In one step, so that an engine is either ready or unknown."""
    place = python.relative_to(home()) if python.is_relative_to(home()) else python
    draft = home() / "engine.json.new"
    facts = {"python": str(place), "packages": sorted(required_packages())}
    if pytorch := pytorch or recorded_pytorch():
        facts["pytorch"] = pytorch
    draft.write_text(json.dumps(facts, indent=1), "utf-8")
    draft.replace(home() / "engine.json")


def engine_python() -> Path:
    """Meaningful only if there is no ``engine_trouble``."""
    return chosen_python() or recorded_python() or Path()


def engine_trouble() -> str:
    """Why tools cannot run, and what to do. Empty if they can. It starts no process."""
    if chosen := chosen_python():
        if chosen.is_file():
            return ""
        return (
            f"The engine's Python is set to '{chosen}', where there is none. Correct or clear the "
            f"variable {SETTING}, or Settings > Options > Processing > Providers > Hyperloom."
        )
    python = recorded_python()
    if python is None:
        return f"Hyperloom's engine is not set up yet. {REMEDY}"
    if not python.is_file():
        return f"Hyperloom's engine has lost its Python, '{python}'. {REMEDY}"
    checked = _record().get("packages")  # an earlier version may have needed more
    if not isinstance(checked, list) or any(one not in checked for one in required_packages()):
        return f"This version of Hyperloom needs other packages than its engine has. {REMEDY}"
    return ""


def _record() -> dict[str, object]:
    try:
        return dict(json.loads((home() / "engine.json").read_text("utf-8")))
    except (OSError, ValueError, TypeError):
        return {}
