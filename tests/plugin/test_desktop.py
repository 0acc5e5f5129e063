"""From the zip to a map in desktop QGIS, with a clean profile.

With HYPERLOOM_REAL_INSTALL=1 the engine is downloaded, as for a user, instead of adopted.
"""

import json
import os
from pathlib import Path

from build_zip import build_zip
from throwaway_qgis import in_desktop, make_profile


def test_a_new_user_gets_a_map(tmp_path):
    environment = make_profile(tmp_path, with_plugin=False)
    python = environment.pop("HYPERLOOM_PYTHON")
    settings = {
        "folder": str(tmp_path),
        "tests": str(Path(__file__).parent),
        "zip": str(build_zip(tmp_path)),
        "python": "" if os.environ.get("HYPERLOOM_REAL_INSTALL") else python,
    }
    environment.update(WALK=json.dumps(settings), HYPERLOOM_CACHE=str(tmp_path / "cache"))
    in_desktop(environment, Path(__file__).with_name("walk.py"), "1400x900")
    outcome = (tmp_path / "outcome.txt").read_text()
    assert outcome == "walked", outcome
