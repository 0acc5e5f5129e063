"""From the zip to a map in desktop QGIS, with a clean profile.

With HYPERLOOM_REAL_INSTALL=1 the engine is downloaded, as for a user, instead of adopted.
"""

import json
import os
import subprocess
from pathlib import Path

from build_zip import build_zip
from throwaway_qgis import make_profile


def test_a_new_user_gets_a_map(tmp_path):
    environment = make_profile(tmp_path, with_plugin=False)
    python = environment.pop("HYPERLOOM_PYTHON")
    settings = {
        "folder": str(tmp_path),
        "zip": str(build_zip(tmp_path)),
        "python": "" if os.environ.get("HYPERLOOM_REAL_INSTALL") else python,
    }
    environment.update(
        WALK=json.dumps(settings), QT_QPA_PLATFORM="xcb", HYPERLOOM_CACHE=str(tmp_path / "cache")
    )
    screen = ["xvfb-run", "--auto-servernum", "--server-args=-screen 0 1400x900x24"]
    qgis = ["qgis", "--nologo", "--noversioncheck", "--profiles-path", tmp_path]
    script = ["--code", Path(__file__).with_name("walk.py")]
    subprocess.run(["timeout", "2400", *screen, *qgis, *script], env=environment, check=True)
    outcome = (tmp_path / "outcome.txt").read_text()
    assert outcome == "walked", outcome
