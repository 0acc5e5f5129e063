"""Run another Python, out of reach of QGIS's libraries, and stop it on Cancel."""

from __future__ import annotations

import os
import queue
import signal
import subprocess  # nosec B404
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

from qgis.core import QgsProcessingException
from qgis.PyQt.QtCore import QCoreApplication, QThread

# These would lead a child to QGIS's Python, GDAL and PROJ, or lead pip out of its environment.
QGIS_VARIABLES = (
    "PYTHON", "__PYVENV", "VIRTUAL_ENV", "QGIS_", "QT_", "GDAL_", "PROJ_", "GEOTIFF_CSV",
    "MPLBACKEND", "PIP_USER", "PIP_TARGET", "PIP_PREFIX", "PIP_ROOT", "PIP_PYTHON",
)  # fmt: skip
GRACE = 1.0  # seconds for a worker to tidy up, before it is killed


def stop_if_cancelled(feedback: Any) -> None:
    if feedback.isCanceled():
        raise QgsProcessingException("Cancelled.")


def clean_environment(python: Path) -> dict[str, str]:
    kept = {k: v for k, v in os.environ.items() if not k.upper().startswith(QGIS_VARIABLES)}
    libraries = python.parent / "Library" / "bin"  # of conda on Windows
    if libraries.is_dir():
        kept["PATH"] = os.pathsep.join([str(libraries), kept.get("PATH", "")])
    return kept


class Child:
    """A Python process that does not outlive its ``with`` block, or ``stop``."""

    def __init__(
        self, python: Path, arguments: Sequence[object], variables: Mapping[str, str] | None = None
    ) -> None:
        try:
            # The arguments are the plugin's own, and no shell reads them.
            self._process: Any = subprocess.Popen(  # nosec B603
                [str(python), "-I", "-X", "utf8", "-u", *map(str, arguments)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                env={**clean_environment(python), **(variables or {})},
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
        except OSError as error:
            raise QgsProcessingException(
                f"The Python '{python}' cannot be started: {error.strerror}. "
                "Run Hyperloom's 'Set up the engine' tool."
            ) from error
        self._listening = False
        self._lines: queue.Queue[str | None] = queue.Queue()
        self._errors: deque[str | None] = deque(maxlen=30)
        self._readers = [
            threading.Thread(target=self._pump, args=pair, daemon=True)
            for pair in (
                (self._process.stdout, self._lines.put),
                (self._process.stderr, self._errors.append),
            )
        ]
        for reader in self._readers:
            reader.start()

    def __enter__(self) -> Child:
        return self

    def __exit__(self, *exception: object) -> None:
        self.stop(at_once=exception[0] is not None and not self._listening)

    def stop(self, *, at_once: bool = False) -> None:
        with suppress(OSError):
            self._process.stdin.close()  # tells a worker to stop
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(0 if at_once else GRACE)
        if self._process.poll() is None:
            if sys.platform == "win32":
                self._process.kill()
            else:
                with suppress(OSError):
                    os.killpg(self._process.pid, signal.SIGKILL)
            self._process.wait()
        for reader in self._readers:
            reader.join(0.2)

    def send(self, line: str) -> None:
        self._listening = True
        self._errors.clear()
        with suppress(OSError):  # it has died already, as its exit code will show
            self._process.stdin.write(line.encode() + b"\n")
            self._process.stdin.flush()

    def lines(self, feedback: Any) -> Iterator[str]:
        """Its standard output, until it exits. Raises on Cancel."""
        line: str | None = ""
        while line is not None or self._process.poll() is None:
            if QThread.currentThread() == QCoreApplication.instance().thread():
                QCoreApplication.processEvents()  # or batch mode would never see its Cancel button
            stop_if_cancelled(feedback)
            try:
                line = self._lines.get(timeout=0.05)
            except queue.Empty:
                continue
            if line:
                yield line

    @property
    def exit_code(self) -> int | None:
        return self._process.returncode

    @property
    def errors(self) -> str:
        """The end of its standard error."""
        return "\n".join(filter(None, list(self._errors)))

    def _pump(self, stream: IO[bytes], put: Callable[[str | None], None]) -> None:
        with stream:
            for line in stream:
                put(line.decode(errors="replace").rstrip())
        put(None)
        self._process.wait()  # or one that ends while idle would stay on as a zombie


def complaint(python: Path, arguments: Sequence[object], feedback: Any) -> str:
    """Run a short command, and say why it failed. Empty if it did not."""
    try:
        child = Child(python, arguments)
    except QgsProcessingException as error:
        return f"it cannot be started ({error.__cause__})"
    with child:
        said = list(child.lines(feedback))
    if not child.exit_code:
        return ""
    errors = child.errors.splitlines()
    # Pip, and a Python that cannot start, give the cause first and go on talking.
    causes = [line for line in errors if line.startswith(("ERROR:", "Fatal Python error"))]
    return "".join(causes[:1] or errors[-1:] or said[-1:]) or f"exit code {child.exit_code}"
