"""Run a command on this checkout in another release of Debian, which has another QGIS.

    sudo python3 scripts/other_debian.py build/debian/forky make test-qgis

The folder is named after the release, and is filled on first use. It needs debootstrap and
bubblewrap. The checkout keeps its path inside, but has a .venv of that release's own.
"""

from __future__ import annotations

import argparse
import os
import ssl
import subprocess
import sys
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[1]
CERTIFICATES = "/etc/ssl/host.crt"
PASSED_ON = ("HYPERLOOM_REAL_INSTALL", "PIP_INDEX_URL", "TERM")


def install_debian(root: Path) -> None:
    """Only as far as make: the Makefile installs the rest, as on any fresh machine."""
    # An older debootstrap does not know a newer release by name, and sid's recipe fits them all.
    recipe = ["", "/usr/share/debootstrap/scripts/sid"]
    options = ["--variant=minbase", "--include=make,ca-certificates"]
    subprocess.run(["debootstrap", *options, root.name, root, *recipe], check=True)
    # The host's apt may need a proxy, or accept a mirror that lags.
    wanted = ["Acquire::http", "Acquire::https", "Acquire::Check-Valid-Until"]
    settings = subprocess.run(["apt-config", "dump", *wanted], capture_output=True, check=True)
    (root / "etc/apt/apt.conf.d/50host").write_bytes(settings.stdout)
    (root / "etc/dpkg/dpkg.cfg.d/50throwaway").write_text("force-unsafe-io\n")


def entering(root: Path, shared: list[Path]) -> list[str]:
    """The start of a command that runs inside. Its mounts end with it."""
    environment = root / "var/lib/hyperloom" / CHECKOUT.relative_to("/") / "venv"
    environment.mkdir(parents=True, exist_ok=True)
    words: list[object] = ["bwrap", "--bind", root, "/", "--dev", "/dev", "--proc", "/proc"]
    for folder in (*shared, CHECKOUT):
        words += ["--bind", folder, folder]
    words += ["--bind", environment, CHECKOUT / ".venv", "--chdir", CHECKOUT]
    for file in ("/etc/resolv.conf", "/etc/hosts"):
        words += ["--ro-bind", file, file]
    words += ["--ro-bind", ssl.get_default_verify_paths().cafile, CERTIFICATES]
    variables = {
        **{k: v for k, v in os.environ.items() if k in PASSED_ON or k.lower().endswith("_proxy")},
        **dict.fromkeys(("PIP_CERT", "SSL_CERT_FILE"), CERTIFICATES),
        "HOME": "/root",
        "LANG": "C.UTF-8",
        "PATH": "/usr/sbin:/usr/bin",
    }
    words += ["--cap-add", "ALL", "--die-with-parent", "--clearenv"]  # dpkg changes owners
    for name, value in variables.items():
        words += ["--setenv", name, value]
    return list(map(str, words))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--share", action="append", default=[], help="another folder to show")
    parser.add_argument("folder", type=Path, help="such as build/debian/trixie")
    parser.add_argument("command", nargs=argparse.REMAINDER)
    given = parser.parse_args()
    if os.geteuid():
        parser.error("only root can install and enter another Debian. Run it with sudo.")
    root = given.folder.resolve()
    if not (root / "etc/dpkg/dpkg.cfg.d/50throwaway").exists():
        root.mkdir(parents=True, exist_ok=True)
        install_debian(root)
    shared = [Path(folder).resolve() for folder in given.share]
    return subprocess.call([*entering(root, shared), *(given.command or ["bash"])])


if __name__ == "__main__":
    sys.exit(main())
