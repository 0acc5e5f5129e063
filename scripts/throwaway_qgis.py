"""QGIS with a profile of its own, for the demo and the tests. It never touches the user's."""

from __future__ import annotations

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
ENGINE = ROOT / ".venv" / "bin" / "python"
# Debian 12's wrapper passes an option that the program itself refuses.
QGIS_PROCESS = shutil.which("qgis_process.bin") or "qgis_process"
# No news, plugin updates or fonts, in the keys of both older and newer versions.
OFFLINE = r"""[core]
NewsFeed\httpsfeedqgisorg\disabled=true
[app]
news-feed\items\httpsfeedqgisorg\disabled=true
[plugin-manager]
automatically-check-for-updates=false
[fonts]
downloadMissingFonts=false
"""


def make_profile(folder: Path, *, with_plugin: bool = True) -> dict[str, str]:
    """The environment in which QGIS uses ``folder``, with this checkout as an enabled plugin."""
    profile = folder / "profiles" / "default"
    (profile / "python" / "plugins").mkdir(parents=True)
    (profile / "QGIS").mkdir()
    if with_plugin:
        (profile / "python" / "plugins" / "hyperloom").symlink_to(ROOT)
    settings = OFFLINE + ("[PythonPlugins]\nhyperloom=true\n" if with_plugin else "")
    for major in (3, 4):
        (profile / "QGIS" / f"QGIS{major}.ini").write_text(settings)
    (folder / "runtime").mkdir(mode=0o700)
    inherited = {k: v for k, v in os.environ.items() if not k.startswith(("PYTHON", "VIRTUAL_ENV"))}
    return {
        **inherited,
        # QGIS finds its standard library from the first python3 on PATH, so that must be its own.
        "PATH": os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]]),
        "PYTHONDONTWRITEBYTECODE": "1",
        "QGIS_CUSTOM_CONFIG_PATH": str(folder),
        "QT_QPA_PLATFORM": "offscreen",
        "XDG_RUNTIME_DIR": str(folder / "runtime"),
        "HYPERLOOM_PYTHON": str(ENGINE),
    }


def in_desktop(environment: dict[str, str], script: Path, size: str) -> None:
    """Run a script in desktop QGIS, on a virtual screen, until it ends QGIS."""
    screen = ["xvfb-run", "--auto-servernum", f"--server-args=-screen 0 {size}x24"]
    profiles = ["--profiles-path", environment["QGIS_CUSTOM_CONFIG_PATH"]]
    qgis = ["qgis", "--nologo", "--noversioncheck", *profiles, "--code", script]
    shown = {**environment, "QT_QPA_PLATFORM": "xcb"}
    subprocess.run(["timeout", "2400", *screen, *qgis], env=shown, check=False)


def run_algorithm(environment: dict[str, str], algorithm: str, **parameters: object) -> dict:
    """Its results, through qgis_process. A list is given as a repeated parameter."""
    pairs = [
        f"{name}={item}"
        for name, value in parameters.items()
        for item in (value if isinstance(value, list) else [value])
    ]
    command = [QGIS_PROCESS, "run", algorithm, "--json", "--", *pairs]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
    if done.returncode:
        raise RuntimeError(f"{algorithm} failed:\n{done.stdout}{done.stderr}")
    return json.loads(done.stdout)["results"]
