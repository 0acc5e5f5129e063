"""A tool's help: beside its dialog, and in full behind the Help button."""

from __future__ import annotations

from html import escape
from pathlib import Path

from qgis import utils
from qgis.core import QgsProcessingUtils

from ...catalog.declaration import Parameter, Tool
from ..paths import ROOT


def short_help(tool: Tool) -> str:
    """QGIS makes a paragraph of each line."""
    if utils.iface is None:  # qgis_process shows no markup, and lists the parameters itself
        return "\n".join([*_paragraphs(tool), tool.citation]).strip()
    lines = [escape(paragraph) for paragraph in _paragraphs(tool)]
    lines += [
        f"<b>{escape(parameter.label)}</b>: {escape(parameter.help)}"
        for parameter in tool.parameters
        if not parameter.advanced
    ]
    if tool.citation:
        lines.append(f"<i>{escape(tool.citation)}</i>")
    return "\n".join(lines)


def help_url(tool: Tool) -> str:
    """Of a page that is written here, so that it suits this version and needs no network."""
    if utils.iface is None:
        return ""
    path = Path(QgsProcessingUtils.tempFolder(), f"hyperloom_{tool.id}.html")
    try:
        path.write_text(_page(tool), "utf-8")
    except OSError:
        return ""  # the dialog opens without the button
    return path.as_uri()


def _paragraphs(tool: Tool) -> list[str]:
    return [" ".join(text.split()) for text in tool.help.split("\n\n")]


def _page(tool: Tool) -> str:
    inputs = [parameter for parameter in tool.parameters if not parameter.is_output]
    sections = {
        "Inputs": [parameter for parameter in inputs if not parameter.advanced],
        "Advanced parameters": [parameter for parameter in inputs if parameter.advanced],
        "Outputs": [*(p for p in tool.parameters if p.is_output), *tool.products],
    }
    parts = [f"<p>{escape(paragraph)}</p>" for paragraph in _paragraphs(tool)]
    parts += [
        f"<h2>{title}</h2><table>{''.join(map(_row, parameters))}</table>"
        for title, parameters in sections.items()
        if parameters
    ]
    style, name = (ROOT / "resources" / "report.css").read_text("utf-8"), escape(tool.name)
    return (
        f'<!DOCTYPE html><html lang="en"><meta charset="utf-8"><title>{name}</title>'
        f"<style>{style}</style><header><div><p>Hyperloom</p><h1>{name}</h1>"
        f"<p>hyperloom:{tool.id}</p></div></header>"
        f"<main>{''.join(parts)}</main><footer>{escape(tool.citation)}</footer></html>"
    )


def _row(parameter: Parameter) -> str:
    facts = [parameter.help]
    if parameter.choices:
        facts.append(f"Choices: {', '.join(parameter.choices)}.")
    if parameter.maximum is not None:
        facts.append(f"From {parameter.minimum} to {parameter.maximum}.")
    if (default := parameter.default) is not None and default is not False:
        facts.append(f"Default: {', '.join(default) if isinstance(default, tuple) else default}.")
    if parameter.optional:
        facts.append("Optional.")
    return (
        f'<tr><th scope="row">{escape(parameter.label)}<br><small>{parameter.name}</small></th>'
        f'<td class="text">{escape(" ".join(facts))}</td></tr>'
    )
