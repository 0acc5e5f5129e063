"""The colours and names that a layer's legend and form give to its classes."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable
from typing import Any

from qgis.core import (
    QgsApplication,
    QgsExpressionContext,
    QgsExpressionContextUtils,
    QgsRenderContext,
)

CLASSIFYING = ("categorizedSymbol", "graduatedSymbol", "RuleRenderer")
NAMING_WIDGETS = ("ValueMap", "ValueRelation", "RelationReference")
MOST_VALUES = 200  # more than the engine takes for classes
FEATURES_PER_CLASS = 200  # enough to tell whether a class is drawn in one way


class LegendReader:
    """Asks how features are drawn, so the style may be by another field, or by rules."""

    def __init__(self, layer: Any, field: str) -> None:
        """In the main thread. ``field`` holds the class."""
        renderer = layer.renderer()
        classifies = renderer is not None and renderer.type() in CLASSIFYING
        self._renderer: Any = renderer.clone() if classifies else None
        self._fields = layer.fields()
        self._listed = _listed_names(layer, self._fields.lookupField(field))
        is_categorised = classifies and renderer.type() == CLASSIFYING[0]
        self._is_by_class = is_categorised and renderer.classAttribute().strip('"') == field
        scopes = QgsExpressionContextUtils.globalProjectLayerScopes(layer)
        self._context = QgsRenderContext()
        self._context.setExpressionContext(QgsExpressionContext(scopes))

    def read(self, features: Iterable[Any], column: int) -> tuple[dict[str, str], dict[str, str]]:
        """Colours and names by class value. The legend's name comes before the form's."""
        entries = self._entries(features, column) if self._renderer else {}
        names = dict(self._listed)
        for value, (_, label) in entries.items():
            # A number needs any name it can get. Text is one already, unless its own label says so.
            if label != value and (self._is_by_class or re.fullmatch(r"[-+\d.]+", value)):
                names[value] = label
        uses = Counter(names.values())
        colors = {value: color for value, (color, _) in entries.items()}
        return colors, {value: name for value, name in names.items() if uses[name] == 1}

    def _entries(self, features: Iterable[Any], column: int) -> dict[str, tuple[str, str]]:
        """The colour and label of each class that has a legend entry to itself."""
        # The entry for "all other values" has no label, and a rule for them names no class.
        is_by_rules = self._renderer.type() == "RuleRenderer"
        rules = self._renderer.rootRule().descendants() if is_by_rules else []
        others = [rule.ruleKey() for rule in rules if rule.isElse()]
        entries = {
            item.ruleKey(): (symbol_color(item.symbol()), item.label())
            for item in self._renderer.legendSymbolItems()
            if item.symbol() and item.label() and item.ruleKey() not in others
        }
        keys = {
            value: drawn & entries.keys() for value, drawn in self._keys(features, column).items()
        }
        users = Counter(key for drawn in keys.values() for key in drawn)
        own = {value: drawn.pop() for value, drawn in keys.items() if len(drawn) == 1}
        return {value: entries[key] for value, key in own.items() if users[key] == 1}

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


def _listed_names(layer: Any, index: int) -> dict[str, str]:
    """What the attribute table shows for each value, if the form picks it from a list."""
    setup = layer.editorWidgetSetup(index)
    if setup.type() not in NAMING_WIDGETS:
        return {}
    formatter = QgsApplication.fieldFormatterRegistry().fieldFormatter(setup.type())
    shown = {
        str(value): formatter.representValue(layer, index, setup.config(), None, value)
        for value in layer.uniqueValues(index, MOST_VALUES)
    }
    # One that is not in the list is shown in brackets.
    return {value: name for value, name in shown.items() if name not in ("", value, f"({value})")}


def symbol_color(symbol: Any) -> str:
    """The fill, or the outline of a shape that has no fill."""
    color = symbol.color()
    if symbol.symbolLayerCount():
        part = symbol.symbolLayer(0)
        hollow = color.alpha() == 0 or part.properties().get("style") == "no"
        if hollow and part.strokeColor().isValid():
            color = part.strokeColor()
    return color.name()
