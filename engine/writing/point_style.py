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

    The list enters names if ``named``, else codes. The field ``number`` is shown beside each ring.
    """
    blank = '"' + field.replace('"', '""') + '" IS NULL'
    rules = element(
        "rules",
        element("rule", key="open", label="To label", filter=blank, symbol=0),
        element("rule", key="done", label="Labelled", filter="ELSE", symbol=1),
        key="points",
    )
    symbols = element("symbols", _ring(0, TO_DO), _ring(1, DONE))
    halo = element("text-buffer", bufferDraw=1, bufferSize=0.8, bufferColor="255,255,255,255")
    caption = (
        element(
            "text-style",
            halo,
            fieldName=number,
            fontSize=9,
            fontWeight=75,
            textColor="32,32,32,255",
        ),
        element("placement", placement=6, dist=2.2, distUnits="MM"),
    )
    entries = [_options({c.name: c.name if named else c.code}) for c in legend.by_code]
    config = element("Option", element("Option", *entries, name="map", type="List"), type="Map")
    widget = element("editWidget", element("config", config), type="ValueMap")
    write_style(
        layer,
        element("renderer-v2", rules, symbols, type="RuleRenderer"),
        element("labeling", element("settings", *caption), type="simple"),
        element("fieldConfiguration", element("field", widget, name=field)),
    )


def _ring(name: int, color: str) -> str:
    """Hollow, so that the pixel stays visible, and edged, so that it shows on any image."""
    hollow = {"name": "circle", "color": "0,0,0,0", "size": 4}
    layers = [
        element(
            "layer",
            _options({**hollow, "outline_color": outline, "outline_width": width}),
            **{"class": "SimpleMarker"},
        )
        for outline, width in (("#202020", 1.0), (color, 0.55))
    ]
    return element("symbol", *layers, type="marker", name=name, alpha=1)


def _options(values: dict[str, object]) -> str:
    options = [element("Option", name=k, value=v, type="QString") for k, v in values.items()]
    return element("Option", *options, type="Map")
