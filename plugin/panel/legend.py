"""The classes of a layer of labels. They live in its style, where the tools look for them too."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsCentroidFillSymbolLayer,
    QgsFillSymbol,
    QgsMarkerSymbol,
    QgsProperty,
    QgsRendererCategory,
    QgsSimpleLineSymbolLayer,
    QgsSymbolLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QVariant
from qgis.PyQt.QtGui import QColor

from ...catalog.classes import Key, class_key, filled_colors, tidy
from ..processing.legend import LegendReader, symbol_color
from ..processing.vectors import is_null
from .own_style import use_our_style

NO_CLASS = "#9a9a9a"
# To transform is slow, even into the same CRS.
IS_TINY = """bounds_width(
    if(@layer_crs = @map_crs, $geometry, transform($geometry, @layer_crs, @map_crs))
) < @map_extent_width / 70"""


@dataclass(frozen=True)
class LabelClass:
    value: Any  # in the class field
    name: str
    color: str

    @property
    def key(self) -> Key | None:
        return key_of(self.value)


def key_of(value: Any) -> Key | None:
    return None if is_null(value) or isinstance(value, list) else class_key(value)


def is_styled_by(layer: Any, field: str) -> bool:
    renderer = layer.renderer()
    is_categorised = isinstance(renderer, QgsCategorizedSymbolRenderer)
    return is_categorised and renderer.classAttribute().strip('"') == field


def class_fields(layer: Any) -> list[str]:
    """Those that could hold the class, the likeliest first."""
    keys = layer.primaryKeyAttributes()
    fields = [field for at, field in enumerate(layer.fields()) if at not in keys]
    usable = [field for field in fields if field.isNumeric() or field.type() == QVariant.String]

    def unlikeliness(field: Any) -> tuple[bool, ...]:
        name = field.name()
        is_telling = any(word in name.casefold() for word in ("class", "label", "cover", "name"))
        return not is_styled_by(layer, name), not is_telling, field.isNumeric()

    return [field.name() for field in sorted(usable, key=unlikeliness)]


def styled_classes(layer: Any, field: str) -> list[LabelClass]:
    """In the order of the legend."""
    found: dict[Key | None, LabelClass] = {}
    for category in layer.renderer().categories() if is_styled_by(layer, field) else ():
        if (key := key_of(value := category.value())) is not None:
            name = tidy(category.label() or value)
            found.setdefault(key, LabelClass(value, name, symbol_color(category.symbol())))
    return list(found.values())


def further_classes(
    layer: Any, field: str, known: list[LabelClass], values: Iterable[Any]
) -> list[LabelClass]:
    """For values that the legend lacks, with any names and colours that the layer gives them."""
    ordered = sorted(values, key=lambda value: (isinstance(key_of(value), str), key_of(value)))
    column = layer.fields().lookupField(field)
    colors, names = LegendReader(layer, field).read(layer.getFeatures(), column)
    named = [names.get(str(value)) or tidy(value) for value in ordered]
    given = [entry.color for entry in known] + [colors.get(str(value), "") for value in ordered]
    filled = filled_colors([entry.name for entry in known] + named, given)
    return list(map(LabelClass, ordered, named, filled[len(known) :]))


def write_classes(layer: Any, field: str, classes: list[LabelClass]) -> None:
    """A style by this field keeps its symbols. Any other stays among the layer's styles."""
    old = layer.renderer().categories() if is_styled_by(layer, field) else []
    if not old:
        use_our_style(layer)
    by_key = {key_of(category.value()): category for category in reversed(old)}
    categories = []
    for entry in classes:
        kept = by_key.get(entry.key)
        symbol = kept.symbol().clone() if kept else _symbol(layer, entry.color)
        if symbol_color(symbol) != entry.color:
            symbol.setColor(QColor(entry.color))
        is_drawn = kept.renderState() if kept else True
        categories.append(QgsRendererCategory(entry.value, symbol, entry.name, is_drawn))
    others = [category for category in old if key_of(category.value()) is None]
    categories += others if old else [QgsRendererCategory("", _symbol(layer, NO_CLASS), "")]
    layer.setRenderer(QgsCategorizedSymbolRenderer(field, categories))
    layer.triggerRepaint()


def _symbol(layer: Any, color: str) -> Any:
    """Edged in white and black, to stand out on a map of its own colour and on any cube."""
    look = {"color": color, "outline_color": "white", "outline_width": "0.3", "size": "2.4"}
    if layer.geometryType() == QgsWkbTypes.GeometryType.PointGeometry:
        return QgsMarkerSymbol.createSimple(look)
    symbol = QgsFillSymbol.createSimple({"color": color, "outline_style": "no"})
    symbol.symbolLayer(0).setEnabled(False)  # it holds the colour; a fill would hide the ground
    for edge, width in (("black", 1.1), ("white", 0.8), (color, 0.45)):
        line = QgsSimpleLineSymbolLayer(QColor(edge), width)
        line.setLocked(edge != color)
        symbol.appendSymbolLayer(line)
    dot = QgsCentroidFillSymbolLayer()  # so that a single pixel is seen from afar
    dot.setSubSymbol(QgsMarkerSymbol.createSimple({**look, "size": "1.8"}))
    dot.setPointOnSurface(True)
    is_drawn = QgsSymbolLayer.Property.PropertyLayerEnabled
    dot.setDataDefinedProperty(is_drawn, QgsProperty.fromExpression(IS_TINY))
    symbol.appendSymbolLayer(dot)
    return symbol
