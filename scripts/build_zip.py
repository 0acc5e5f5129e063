"""Build the archive for plugins.qgis.org: ``python scripts/build_zip.py [FOLDER]``."""

from __future__ import annotations

import configparser
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
# Builds leave files in the root, so the archive is a list of what belongs and not of what does not.
CONTENTS = (
    "__init__.py", "__init__.pyi", "py.typed", "errors.py", "version.py",
    "metadata.txt", "requirements*.txt", "LICENSE", "README.md",
    "algorithms/**/*.py", "catalog/**/*.py", "engine/**/*.py", "plugin/**/*.py", "resources/**/*.*",
)  # fmt: skip


def build_zip(folder: Path) -> Path:
    """The same files always give the same bytes."""
    metadata = configparser.ConfigParser()
    metadata.read(ROOT / "metadata.txt", "utf-8")
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f"hyperloom-{metadata['general']['version']}.zip"
    files = (file.relative_to(ROOT) for pattern in CONTENTS for file in ROOT.glob(pattern))
    with zipfile.ZipFile(path, "w") as archive:
        for file in sorted(files):
            if not any(part == "__pycache__" or part.startswith(".") for part in file.parts):
                entry = zipfile.ZipInfo(f"hyperloom/{file.as_posix()}")
                entry.external_attr = 0o100644 << 16
                archive.writestr(entry, (ROOT / file).read_bytes(), zipfile.ZIP_DEFLATED)
    return path


if __name__ == "__main__":
    print(build_zip(Path(sys.argv[1]) if sys.argv[1:] else ROOT / "dist"))
