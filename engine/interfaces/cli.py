"""The ``hyperloom`` command."""

from __future__ import annotations

import argparse
import gc
import shutil
import sys
import textwrap
from collections.abc import Sequence
from typing import Any

from ...catalog import all_tools
from ...catalog.declaration import Group, Kind, Parameter, Tool
from ...errors import HyperloomError
from ...version import __version__

SEVERAL = {"nargs": "+", "action": "extend"}
HOW_GIVEN: dict[Kind, dict[str, Any]] = {
    Kind.CHOICES: SEVERAL,
    Kind.VECTORS: SEVERAL,
    Kind.BOOLEAN: {"action": "store_true"},
}


class Console:
    """Messages on standard error, with a bar under them if that is a terminal."""

    def __init__(self, quiet: bool) -> None:
        self.quiet, self.bar = quiet, ""

    def __call__(self, event: dict[str, Any]) -> None:
        if event["type"] == "warning":
            self.show(f"Warning: {event['text']}\n", self.bar)
        elif event["type"] == "info" and not self.quiet:
            self.show(f"{event['text']}\n", self.bar)
        elif event["type"] == "progress" and not self.quiet and sys.stderr.isatty():
            filled = "#" * int(event["percent"] * 0.3)
            self.show("", f"[{filled:<30}] {event['percent']:3.0f}% {event['text']}")

    def show(self, message: str, bar: str) -> None:
        wipe = f"\r{' ' * len(self.bar)}\r" if self.bar else ""
        self.bar = bar[: shutil.get_terminal_size().columns - 1]
        print(wipe + message + self.bar, end="", file=sys.stderr, flush=True)


def main(arguments: Sequence[str] | None = None) -> int:
    given = vars(_parser(sys.argv[1:] if arguments is None else arguments).parse_args(arguments))
    tool_id, console = given.pop("tool"), Console(given.pop("quiet"))
    from ..jobs.running.job import run_tool
    from .process import prepare_process

    prepare_process()
    try:
        results = run_tool(tool_id, given, console)
    except HyperloomError as error:
        console.show(f"Error: {error}\n", "")
        return 1
    console.show("", "")
    for name, value in results.items():
        print(f"{name}: {value}")
    gc.freeze()  # or Python would search all that was imported for garbage as it exits
    return 0


def _parser(arguments: Sequence[str] = ()) -> argparse.ArgumentParser:
    tools = [tool for tool in all_tools().values() if tool.job]
    listing = []
    for group in Group:
        listing += [
            f"{group.value}:",
            *(f"  {t.id:<20}{t.name}" for t in tools if t.group is group),
            "",
        ]
    parser = argparse.ArgumentParser(
        prog="hyperloom",
        description="Classify hyperspectral cubes from few labels. Start with 'classify'.\n\n"
        + "\n".join(listing),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"hyperloom {__version__}")
    commands = parser.add_subparsers(
        dest="tool", metavar="TOOL", required=True, help="'hyperloom TOOL --help' explains it"
    )
    for tool in [tool for tool in tools if tool.id in arguments[:1]] or tools:
        _add_tool(commands, tool)
    return parser


def _add_tool(commands: Any, tool: Tool) -> None:
    paragraphs = filter(None, [*tool.help.split("\n\n"), tool.citation])
    parser = commands.add_parser(
        tool.id,
        description="\n\n".join(map(textwrap.fill, paragraphs)),
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,  # or a later flag could break a script
    )
    advanced = parser.add_argument_group("advanced")
    for parameter in tool.parameters:
        (advanced if parameter.advanced else parser).add_argument(
            parameter.flag,
            dest=parameter.name,
            required=parameter.required,
            help=_help(parameter).replace("%", "%%"),
            **HOW_GIVEN.get(parameter.kind, {}),
        )
    parser.add_argument("--quiet", action="store_true", help="Print only warnings and results.")


def _help(parameter: Parameter) -> str:
    text = f"{parameter.label}. {parameter.help}"
    if parameter.choices:
        text += f" Choices: {', '.join(parameter.choices)}."
    default = parameter.default
    if default is not None and parameter.kind is not Kind.BOOLEAN:
        text += f" Default: {' '.join(default) if isinstance(default, tuple) else default}."
    return text
