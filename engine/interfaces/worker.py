"""The process that the plugin starts. The protocol is in docs/architecture.md.

It is run as a script, from a plugin folder of any name, so it imports the package itself.
"""

from __future__ import annotations

import importlib.util
import json
import os
import sys
import threading
import traceback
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
    from hyperloom.engine.common.proj_data import add_grid_folders
    from hyperloom.engine.interfaces.process import prepare_process, stop_now
    from hyperloom.engine.jobs.running.job import run_tool
    from hyperloom.errors import HyperloomError

    # Libraries print to standard output, so the protocol takes a copy of it for itself.
    channel = os.fdopen(os.dup(1), "w", encoding="ascii")
    os.dup2(2, 1)
    speaking = threading.Lock()

    def send(event: dict[str, Any]) -> None:
        try:
            with speaking:
                print(json.dumps(event), file=channel, flush=True)
        except OSError:  # QGIS is gone
            stop_now()

    def stop_when_input_closes() -> None:
        with suppress(OSError):
            _wait_for_end_of_input()
        stop_now()

    request = json.loads(sys.stdin.buffer.readline())
    threading.Thread(target=stop_when_input_closes, daemon=True).start()
    try:
        add_grid_folders(request.get("grids", ()))
        prepare_process()
        results = run_tool(request["tool"], request["parameters"], send, request.get("names"))
        send({"type": "result", "results": results})
        return 0
    except HyperloomError as error:
        send({"type": "error", "text": str(error)})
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


def _wait_for_end_of_input() -> None:
    if sys.platform == "win32":
        # There a pending read of standard input blocks the loading of DLLs, so peek instead.
        import _winapi
        import msvcrt
        import time

        while True:
            _winapi.PeekNamedPipe(msvcrt.get_osfhandle(0))  # raises once the pipe is closed
            time.sleep(0.1)
    while os.read(0, 4096):
        continue


if __name__ == "__main__":
    sys.exit(main())
