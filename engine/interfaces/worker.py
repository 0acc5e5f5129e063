"""The process that the plugin starts. The protocol is in docs/architecture.md.

It is run as a script, from a plugin folder of any name, so it imports the package itself.
"""

from __future__ import annotations

import importlib.util
import json
import os
import queue
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any


def import_package() -> None:
    """Make this very folder ``hyperloom``. Another name would poison numba's cache."""
    root = Path(__file__).resolve().parents[2]
    spec = importlib.util.spec_from_file_location("hyperloom", root / "__init__.py")
    if spec is None or spec.loader is None:
        raise ImportError(f"{root} is not a Python package")
    sys.modules["hyperloom"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules["hyperloom"])


def main() -> int:
    import_package()
    from hyperloom.engine.common.feedback import OvertakenError
    from hyperloom.engine.common.proj_data import add_grid_folders
    from hyperloom.engine.interfaces.process import prepare_process, stop_now
    from hyperloom.errors import HyperloomError

    overtaken = threading.Event()
    send, inbox = _speaker(stop_now), _listener(stop_now, overtaken)
    request = inbox.get()
    try:
        add_grid_folders(request.get("grids", ()))
        prepare_process()
        from hyperloom.engine.interfaces.session import Session

        session = Session()
        while True:
            try:
                tool, parameters = request["tool"], request["parameters"]
                results = session.run(
                    tool, parameters, send, request.get("names"), overtaken.is_set
                )
                send({"type": "result", "results": results})
            except OvertakenError:
                send({"type": "error", "text": "A newer request overtook this one."})
            except HyperloomError as error:
                send({"type": "error", "text": str(error)})
            if not request.get("linger"):
                return 0
            if not overtaken.is_set():  # or somebody is waiting
                session.rest()
            try:
                request = inbox.get(timeout=request["linger"])
            except queue.Empty:
                return 0
            if session.staleness.is_stale:
                stop_now()  # without a word, so the request goes to a new worker
    except ImportError as error:
        text = (
            f"The engine's Python ({sys.executable}) lacks a package: {error}. "
            "Run Hyperloom's 'Set up the engine' tool."
        )
        send({"type": "error", "text": text})
    except Exception as error:
        text = f"Hyperloom met a fault of its own ({error!r}). Please report it, with this log."
        send({"type": "error", "text": text, "details": traceback.format_exc()})
    return 1


def _speaker(stop: Callable[[], None]) -> Callable[[dict[str, Any]], None]:
    # Libraries print to standard output, so the protocol takes a copy of it for itself.
    channel = os.fdopen(os.dup(1), "w", encoding="ascii")
    os.dup2(2, 1)
    speaking = threading.Lock()

    def send(event: dict[str, Any]) -> None:
        try:
            with speaking:
                print(json.dumps(event), file=channel, flush=True)
        except OSError:  # QGIS is gone
            stop()

    return send


def _listener(stop: Callable[[], None], overtaken: threading.Event) -> queue.Queue[dict[str, Any]]:
    """Requests as they come. The end of the input stops the worker, whatever it is doing."""
    inbox: queue.Queue[dict[str, Any]] = queue.Queue()

    def listen() -> None:
        rest = b""
        with suppress(OSError, ValueError):
            for piece in _input():
                *lines, rest = (rest + piece).split(b"\n")
                for request in map(json.loads, lines):
                    if request.get("overtake"):
                        overtaken.set()
                    else:  # the job before has ended, so a late word about it is forgotten
                        overtaken.clear()
                        inbox.put(request)
        stop()

    threading.Thread(target=listen, daemon=True).start()
    return inbox


def _input() -> Iterator[bytes]:
    while True:
        if sys.platform == "win32":
            # There a pending read of standard input blocks the loading of DLLs, so peek first.
            import _winapi
            import msvcrt
            import time

            while not _winapi.PeekNamedPipe(msvcrt.get_osfhandle(0))[0]:  # raises once closed
                time.sleep(0.02)
        if not (piece := os.read(0, 2**16)):
            return
        yield piece


if __name__ == "__main__":
    sys.exit(main())
