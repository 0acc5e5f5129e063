"""The QGIS style of points that someone is to label."""

from __future__ import annotations

from pathlib import Path

from ..common.legend import Legend
from .styles import element, write_style

TO_DO, DONE = "#ffd21f", "#3fb56b"


def style_points_to_label(
    layer: Path, field: str, legend: Legend, *, named: bool, number: str
) -> None:
    """Rings that turn green once ``field`` is filled in from its list of classes.

    The list enters text if ``named``, else codes. The field ``number`` is shown beside each ring.
    """
    blank = '"' + field.replace('"', '""') + '" IS NULL'
    rules = element(
        "rules",
        element("rule", key="open", label="To label", filter=blank, symbol=0),
        element("rule", key="done", label="Labelled", filter="ELSE", symbol=1),
        key="points",
    )
    symbols = element("symbols", ring(0, TO_DO), ring(1, DONE))
    entries = [_options({c.name: c.as_entered if named else c.code}) for c in legend.by_code]
    config = element("Option", element("Option", *entries, name="map", type="List"), type="Map")
    widget = element("editWidget", element("config", config), type="ValueMap")
    write_style(
        layer,
        element("renderer-v2", rules, symbols, type="RuleRenderer"),
        captions(number, distance=2.2),
        element("fieldConfiguration", element("field", widget, name=field)),
    )


def captions(text: str, *, distance: float, is_expression: bool = False) -> str:
    """Labels from the field or expression ``text``, ``distance`` millimetres from each centre."""
    halo = element("text-buffer", bufferDraw=1, bufferSize=0.8, bufferColor="255,255,255,255")
    font = {"fontSize": 9, "fontWeight": 75, "textColor": "32,32,32,255"}
    style = element("text-style", halo, fieldName=text, isExpression=int(is_expression), **font)
    around = element("placement", placement=0, dist=distance, distUnits="MM")
    return element("labeling", element("settings", style, around), type="simple")


def ring(name: int | str, color: str, size: float = 4) -> str:
    """Hollow, so that the pixel stays visible."""
    layers = outlines("SimpleMarker", color, name="circle", color="0,0,0,0", size=size)
    return element("symbol", *layers, type="marker", name=name, alpha=1)


def outlines(kind: str, line_color: str, **look: object) -> list[str]:
    """The symbol layers of a line with a dark edge, which shows on any image."""
    return [
        element(
            "layer",
            _options({**look, "outline_color": outline, "outline_width": width}),
            **{"class": kind},
        )
        for outline, width in (("#202020", 1.0), (line_color, 0.55))
    ]


def _options(values: dict[str, object]) -> str:
    options = [element("Option", name=k, value=v, type="QString") for k, v in values.items()]
    return element("Option", *options, type="Map")
