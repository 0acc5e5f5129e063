"""The reference scorer and real scenes, which lie beside the checkout in ../shared."""

from __future__ import annotations

import importlib
import sys
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
TOOLS = ROOT.parent / "shared" / "tools"
HYPERLOOM = Path(sys.executable).with_name("hyperloom")
SCENES = (
    "indian_pines", "salinas_a", "enmap_potsdam", "hymap_berlin", "muufl_crop", "neon_trees_mlbs",
    "hongkong_2014", "rachel_carson_s2", "para_landsat5", "gewata_landsat7",
)  # fmt: skip
PROTOCOLS = "pixels:10", "polygons:3", "blocks:30"

if not TOOLS.is_dir():
    sys.exit(f"The benchmarks need the scorer and the scenes in {TOOLS.parent}.")
sys.dont_write_bytecode = True  # leave nothing in ../shared
sys.path.insert(0, str(TOOLS))
judge: Any = importlib.import_module("judge")
