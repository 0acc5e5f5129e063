"""Where the plugin's own files are."""

from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
ICON = ROOT / "resources" / "icon.svg"
MODELS = ROOT / "resources" / "models"
REQUIREMENTS = ROOT / "requirements.txt"
OPTIONAL_REQUIREMENTS = ROOT / "requirements-optional.txt"
WORKER = ROOT / "engine" / "interfaces" / "worker.py"
WARM_UP = ROOT / "engine" / "interfaces" / "warm_up.py"
