"""The panel styles a layer in a named style of its own, so the user's is kept with the project."""

from __future__ import annotations

from typing import Any

OURS = "Hyperloom"
USERS = "hyperloom/users_style"  # a layer's property: the name of the style that it had


def has_our_style(layer: Any) -> bool:
    return bool(layer.styleManager().currentStyle() == OURS)


def use_our_style(layer: Any) -> None:
    styles = layer.styleManager()
    if (before := styles.currentStyle()) != OURS:
        styles.removeStyle(OURS)  # a style also holds forms and the like, which may have changed
        styles.addStyleFromLayer(OURS)
        styles.setCurrentStyle(OURS)
        layer.setCustomProperty(USERS, before)


def use_users_style(layer: Any) -> None:
    styles = layer.styleManager()
    others = [name for name in styles.styles() if name != OURS]
    if has_our_style(layer) and others:
        before = layer.customProperty(USERS)
        styles.setCurrentStyle(before if before in others else others[0])
