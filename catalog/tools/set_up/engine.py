"""Setting up the engine."""

from __future__ import annotations

from ...declaration import Group, Kind, Parameter, Tool

TOOLS = (
    Tool(
        "setupengine",
        "Set up the engine",
        Group.SET_UP,
        "Install what Hyperloom's tools need. Run it once.\n\n"
        "It builds a Python environment in your QGIS profile, downloads the numerical packages "
        "into it, and tries the main tools on a small scene, so that they start quickly later. "
        "That takes a few minutes and about 1 GB of disk. QGIS's own packages are not touched.\n\n"
        "It is safe to cancel, and to run again: an engine that works is only checked.",
        (
            Parameter(
                "DOWNLOAD_PYTHON",
                "Download a Python if none here suits",
                Kind.BOOLEAN,
                "Allow it to fetch Python from the project python-build-standalone, on github.com. "
                "It is checked against a checksum, and kept in your QGIS profile. Most Macs need "
                "this.",
                default=False,
            ),
            Parameter(
                "PYTORCH",
                "Add PyTorch",
                Kind.CHOICE,
                "Only the deep networks (sae, dbn, cnn) need it. The cpu build takes about 1 GB "
                "more, and the gpu build, for NVIDIA's cards, about 5 GB. Either may be fetched "
                "from PyTorch's own site. Once added, it stays.",
                default="no",
                choices=("no", "cpu", "gpu"),
            ),
            Parameter(
                "PYTHON",
                "Python of an existing environment",
                Kind.FILE,
                "For a machine that is offline: the python program of a conda or virtual "
                "environment that has the packages already. Nothing is installed in it.",
                optional=True,
                advanced=True,
            ),
        ),
        job="",
        products=(Parameter("ENGINE", "Engine", Kind.TEXT, "The Python that the tools run in."),),
    ),
)
