"""The panel in desktop QGIS, on a screen of 1366 x 768. The screenshots stay in pytest's folder."""

import json
from pathlib import Path

from throwaway_qgis import in_desktop, make_profile


def test_a_new_user_labels_a_cube_and_loses_nothing_in_a_crash(tmp_path):
    here, outcome = Path(__file__).parent, tmp_path / "outcome.txt"
    environment = make_profile(tmp_path)
    environment["WALK"] = json.dumps({"folder": str(tmp_path), "tests": str(here)})
    for _ in ("until it is killed", "after that"):
        in_desktop(environment, here / "label_walk.py", "1366x768")
        assert outcome.read_text() == "walked", outcome.read_text()
        outcome.unlink()
