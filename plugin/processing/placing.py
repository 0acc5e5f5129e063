"""Where results go in the layer tree: in sight, and not in the way of drawing."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from qgis.core import QgsRasterLayer, QgsSettings, QgsVectorLayer

from ...catalog.common import CONFIDENCE, NOVELTY, OUTPUT, PROBABILITY, REFINED, SUSPECTS

RESULT = "hyperloom/result"  # a layer's property: the label of the output that it was
PREVIEW = "Preview"  # what it is of the panel's own layer
MAPS = tuple(output.label for output in (OUTPUT, PROBABILITY, REFINED, CONFIDENCE, NOVELTY))


def result_of(layer: Any) -> str:
    return layer.customProperty(RESULT, "")


def place(project: Any, results: Mapping[str, Any], inputs: list[str]) -> None:
    """``results`` are a run's layers by label, and ``inputs`` the ids of those that it read."""
    root = project.layerTreeRoot()
    # A group that the user chose for all of Processing's results is theirs to place.
    chosen = QgsSettings().value("Processing/Configuration/RESULTS_GROUP_NAME", "")
    scope = (chosen and root.findGroup(chosen)) or root
    ids = [layer.id() for layer in results.values()]
    for placed, (label, layer) in enumerate(results.items()):
        layer.setCustomProperty(RESULT, label)
        if not (node := root.findLayer(layer.id())):
            continue
        is_raster = isinstance(layer, QgsRasterLayer)
        node = _move(node, *(_above_rasters(scope, ids[placed:]) if is_raster else (scope, 0)))
        # The other maps lie above the class map, and one tick shows them.
        is_shown = label not in MAPS[1:] or OUTPUT.label not in results
        node.setItemVisibilityChecked(is_shown)
        node.setExpanded(label == OUTPUT.label)
        if label == SUSPECTS.label:
            node.setCustomProperty("showFeatureCount", True)
        if is_raster and is_shown:
            _lift_vectors(node, inputs)
        if label in MAPS:
            _hide_earlier(root, layer, ids)
    if root.hasCustomLayerOrder():
        _draw_in_order(root, list(results.values()))


def show_cube(project: Any, cube: Any, labels: Any) -> None:
    """Over the other images, and with no finished map over it."""
    root = project.layerTreeRoot()
    _hide_earlier(root, cube, [cube.id()])
    if node := root.findLayer(cube.id()):
        node.setItemVisibilityCheckedParentRecursive(True)
        if (top := _top_image(root)) and top.layer() is not cube:
            node = _move(node, *_place_of(top))
        _lift_labels(root, node, labels)
        if root.hasCustomLayerOrder():
            _draw_in_order(root, [cube])


def place_preview(project: Any, cube: Any, preview: Any, labels: Any, *, uncover: bool) -> None:
    """Over the images, of which the user may have laid one on the cube, and under the labels."""
    root = project.layerTreeRoot()
    if uncover:
        _hide_earlier(root, cube, [cube.id()])
        if labels and (node := root.findLayer(labels.id())):
            node.setItemVisibilityCheckedParentRecursive(True)
    if preview is None or not (top := _top_image(root) or root.findLayer(cube.id())):
        return
    node, (group, index) = root.findLayer(preview.id()), _place_of(top)
    if node is None:
        node = group.insertLayer(index, preview)
    elif _place_of(node) != (group, index - 1):
        node = _move(node, group, index)
    node.setItemVisibilityChecked(True)
    _lift_labels(root, node, labels)
    if root.hasCustomLayerOrder() and uncover:
        _draw_in_order(root, [preview])


def _top_image(root: Any) -> Any:
    shown = (
        n for n in root.findLayers() if n.isVisible() and isinstance(n.layer(), QgsRasterLayer)
    )
    return next((node for node in shown if result_of(node.layer()) not in (*MAPS, PREVIEW)), None)


def _place_of(node: Any) -> tuple[Any, int]:
    return node.parent(), node.parent().children().index(node)


def _lift_labels(root: Any, raster: Any, labels: Any) -> None:
    if labels and (node := root.findLayer(labels.id())):
        order = root.findLayers()
        if order.index(node) > order.index(raster):
            _move(node, *_place_of(raster))


def _above_rasters(scope: Any, waiting: list[str]) -> tuple[Any, int]:
    """Not beneath every vector layer: some may be a backdrop, under the cube."""
    for other in scope.findLayers():
        group, is_raster = other.parent(), isinstance(other.layer(), QgsRasterLayer)
        if is_raster and other.layerId() not in waiting and group.isVisible():
            return group, group.children().index(other)
    return scope, len(scope.children())


def _move(node: Any, group: Any, index: int) -> Any:
    """The copy goes in first, since a layer that leaves the tree leaves the project."""
    group.insertChildNode(index, copy := node.clone())
    node.parent().removeChildNode(node)
    return copy


def _lift_vectors(node: Any, inputs: list[str]) -> None:
    """A run's own vector layers, if they lay under its cube."""
    group = node.parent()
    for other in group.children()[group.children().index(node) :]:
        layer = other.layer() if hasattr(other, "layer") else None
        if isinstance(layer, QgsVectorLayer) and layer.id() in inputs:
            _move(other, group, group.children().index(node))


def _hide_earlier(root: Any, new: Any, spared: list[str]) -> None:
    """Maps of the same ground, so that one tick uncovers the cube; and their stale suspects."""
    ground = new.extent().buffered(new.rasterUnitsPerPixelX())
    for node in root.findLayers():
        old = node.layer()
        if old is None or old.id() in spared or result_of(old) not in (*MAPS, SUSPECTS.label):
            continue
        extent = old.extent()
        covered = ground.contains(extent if result_of(old) in MAPS else extent.center())
        if extent.isEmpty() or (covered and old.crs() == new.crs()):
            node.setItemVisibilityChecked(False)
            node.setExpanded(False)


def _draw_in_order(root: Any, new: list[Any]) -> None:
    """Where the Layer Order panel rules, and not the tree."""
    order = [layer for layer in root.customLayerOrder() if layer not in new]
    for layer in new:
        rasters = (at for at, other in enumerate(order) if isinstance(other, QgsRasterLayer))
        order.insert(next(rasters, len(order)) if isinstance(layer, QgsRasterLayer) else 0, layer)
    root.setCustomLayerOrder(order)
