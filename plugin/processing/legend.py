"""The colours and names that a layer's legend gives to its classes."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from typing import Any

from qgis.core import QgsExpressionContext, QgsExpressionContextUtils, QgsRenderContext

CLASSIFYING = ("categorizedSymbol", "graduatedSymbol", "RuleRenderer")
FEATURES_PER_CLASS = 200  # enough to tell whether a class is drawn in one way


class LegendReader:
    """Asks how features are drawn, so the style may be by another field, or by rules."""

    def __init__(self, layer: Any) -> None:
        renderer = layer.renderer()
        classifies = renderer is not None and renderer.type() in CLASSIFYING
        self._renderer: Any = renderer.clone() if classifies else None
        self._fields = layer.fields()
        scopes = QgsExpressionContextUtils.globalProjectLayerScopes(layer)
        self._context = QgsRenderContext()
        self._context.setExpressionContext(QgsExpressionContext(scopes))

    def read(self, features: Iterable[Any], column: int) -> tuple[dict[str, str], dict[str, str]]:
        """Colours and labels by class value, of the classes with a legend entry to themselves."""
        if self._renderer is None:
            return {}, {}
        # The entry for "all other values" has no label.
        entries = {
            item.ruleKey(): (_color(item.symbol()), item.label())
            for item in self._renderer.legendSymbolItems()
            if item.symbol() and item.label()
        }
        keys = {
            value: drawn & entries.keys() for value, drawn in self._keys(features, column).items()
        }
        users = Counter(key for drawn in keys.values() for key in drawn)
        colors, labels = {}, {}
        for value, drawn in keys.items():
            if len(drawn) == 1 and users[key := drawn.pop()] == 1:
                colors[value], labels[value] = entries[key]
        return colors, labels

    def _keys(self, features: Iterable[Any], column: int) -> dict[str, set[str]]:
        for key in [item.ruleKey() for item in self._renderer.legendSymbolItems()]:
            self._renderer.checkLegendSymbolItem(key, True)
        keys: dict[str, set[str]] = {}
        seen: Counter[str] = Counter()
        self._renderer.startRender(self._context, self._fields)
        try:
            for feature in features:
                value = str(feature[column])
                seen[value] += 1
                if seen[value] <= FEATURES_PER_CLASS:
                    self._context.expressionContext().setFeature(feature)
                    drawn = self._renderer.legendKeysForFeature(feature, self._context)
                    keys.setdefault(value, set()).update(drawn)
        finally:
            self._renderer.stopRender(self._context)
        return keys


def _color(symbol: Any) -> str:
    """The fill, or the outline of a shape that has no fill."""
    color = symbol.color()
    if symbol.symbolLayerCount():
        part = symbol.symbolLayer(0)
        hollow = color.alpha() == 0 or part.properties().get("style") == "no"
        if hollow and part.strokeColor().isValid():
            color = part.strokeColor()
    return color.name()
