"""QGIS styles, as .qml files beside the layers, where QGIS finds them on opening."""

from __future__ import annotations

from collections.abc import Sequence
from html import escape
from pathlib import Path

import numpy as np

from ..common.legend import Legend

CONFIDENCE_RAMP = ("#7a1f24", "#e0703a", "#f5e08a", "#7cbf9a", "#1f5f6e")
PROBABILITY_RAMP = ("#f7f7f2", "#b9dcc0", "#55aab5", "#2b64a0", "#1b2356")
# Pale up to the limit of the known, which is in the middle, and strong beyond it.
NOVELTY_RAMP = ("#f7f7f2", "#e4ece6", "#f5d9a0", "#b5307a", "#2d0b4e")
NOVELTY_LABELS = ("0: as labelled", "0.25", "0.5: limit of the known", "0.75", "1: like no class")


def element(tag: str, *children: str, **attributes: object) -> str:
    """XML in which attribute values stay text. Children are markup."""
    pairs = "".join(f' {name}="{escape(str(value))}"' for name, value in attributes.items())
    return f"<{tag}{pairs}>{''.join(children)}</{tag}>\n"


def write_style(layer: Path, *content: str) -> None:
    document = element("qgis", "\n<!-- Hyperloom -->\n", *content, version="3.22.0")
    layer.with_suffix(".qml").write_text(f"<!DOCTYPE qgis>\n{document}", "utf-8")


def style_classes(raster: Path, legend: Legend) -> None:
    entries = [
        element("paletteEntry", value=entry.code, color=entry.color, label=entry.name, alpha=255)
        for entry in legend.by_code
    ]
    _write_renderer(raster, element("colorPalette", *entries), type="paletted", band=1)


def style_fractions(
    raster: Path, colors: Sequence[str], band: int = 1, labels: Sequence[str] = ()
) -> None:
    """A ramp from 0 to 1."""
    stops = [place / (len(colors) - 1) for place in range(len(colors))]
    labels = labels or [f"{stop:.0%}" for stop in stops]
    items = [
        element("item", value=stop, color=color, label=label, alpha=255)
        for stop, color, label in zip(stops, colors, labels, strict=True)
    ]
    limits = {"minimumValue": 0, "maximumValue": 1}
    shader = element("colorrampshader", *items, colorRampType="INTERPOLATED", **limits)
    _write_renderer(
        raster,
        element("rastershader", shader),
        type="singlebandpseudocolor",
        band=band,
        classificationMin=0,
        classificationMax=1,
    )


def image_stretches(pixels: np.ndarray, *, spectral: bool) -> list[tuple[int, float, float]]:
    """What to show of (pixels, bands): false colour for a spectrum, else the first bands."""
    count = pixels.shape[1]
    shown = list(range(min(count, 3)))
    if spectral and count > 12:
        shown = [count // 4, count // 8, count // 16]
    low, high = np.percentile(pixels[:, shown], [2, 98], axis=0)
    return list(zip([index + 1 for index in shown], low, high, strict=True))


def style_image(
    raster: Path, stretches: Sequence[tuple[int, float, float]], gamma: float = 1
) -> None:
    """Three bands as a colour composite, or one in grey; each is (band, low, high)."""

    def stretch(tag: str, low: float, high: float) -> str:
        limits = element("minValue", repr(float(low))), element("maxValue", repr(float(high)))
        return element(tag, *limits, element("algorithm", "StretchToMinimumMaximum"))

    if len(stretches) < 3:
        band, low, high = stretches[0]
        grey = stretch("contrastEnhancement", low, high)
        _write_renderer(raster, grey, type="singlebandgray", grayBand=band, gradient="BlackToWhite")
        return
    channels = dict(zip(("red", "green", "blue"), stretches, strict=True))
    _write_renderer(
        raster,
        *(stretch(f"{name}ContrastEnhancement", *entry[1:]) for name, entry in channels.items()),
        gamma=gamma,
        type="multibandcolor",
        **{f"{name}Band": entry[0] for name, entry in channels.items()},
    )


def style_polygons(layer: Path, field: str, legend: Legend, *, filled: bool) -> None:
    """Polygons in the colour of the class that ``field`` names."""
    categories, symbols = [], []
    for place, entry in enumerate(legend.by_code):
        categories.append(
            element("category", value=entry.name, label=entry.name, symbol=place, render="true")
        )
        look = {
            "color": entry.color,
            "style": "solid" if filled else "no",
            "outline_color": "#202020" if filled else entry.color,
            "outline_width": 0.2 if filled else 0.5,
        }
        options = [element("Option", name=k, value=v, type="QString") for k, v in look.items()]
        fill = element("layer", element("Option", *options, type="Map"), **{"class": "SimpleFill"})
        symbols.append(element("symbol", fill, type="fill", name=place, alpha=1))
    parts = element("categories", *categories), element("symbols", *symbols)
    write_style(layer, element("renderer-v2", *parts, type="categorizedSymbol", attr=field))


def _write_renderer(raster: Path, *content: str, gamma: float = 1, **attributes: object) -> None:
    renderer = element("rasterrenderer", *content, opacity=1, alphaBand=-1, **attributes)
    light = element("brightnesscontrast", brightness=0, contrast=0, gamma=gamma)
    write_style(raster, element("pipe", renderer, light if gamma != 1 else ""))
