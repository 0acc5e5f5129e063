"""Give this Python the CPU build of PyTorch, as 'Set up the engine' would: for ``make test``."""

from __future__ import annotations

import subprocess
import sys

from hyperloom.plugin.runtime.pytorch_builds import pytorch_build

INSTALL = [sys.executable, "-m", "pip", "install", "--quiet"]

if __name__ == "__main__":
    requirement, index = pytorch_build("cpu")
    alone = [*INSTALL, "--no-deps", requirement]
    if index and subprocess.run(alone, capture_output=True).returncode:
        subprocess.run([*alone, f"--index-url={index}"])
    if subprocess.run([*INSTALL, requirement]).returncode:
        sys.exit(f"{requirement} cannot be installed. To do without: make test PYTORCH=")
