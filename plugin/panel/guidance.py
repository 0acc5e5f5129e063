"""What the panel tells the user to do next, and what it says of the preview."""

from __future__ import annotations

from ...catalog.classes import MOST_CLASSES
from ..runtime.interpreter import engine_trouble
from .labelling import Labelling
from .labels import Labels
from .preview import Preview
from .subject import Subject

ENOUGH_PLACES = 3
LEGENDS = {
    "doubt": "Bright: the map wavers between classes.",
    "novelty": "Green to white: like no class so far.",
}


def next_step(labelling: Labelling) -> str:
    subject, preview, tour = labelling.subject, labelling.preview, labelling.tour
    if trouble := engine_trouble():
        return trouble.partition(" In the Processing Toolbox")[0]  # the panel has a button
    if subject.raster is None:
        gone = "The cube was removed from the project. " if "cube" in subject.removed else ""
        return f"{gone}Choose a cube. If none is listed, drag its file into QGIS."
    if subject.cube is None:
        return subject.refusal or "Reading the cube…"
    if subject.labels is None:
        gone = "The labels were removed from the project. " if "labels" in subject.removed else ""
        return f"{gone}Type the name of a class and press Enter, or choose a layer of labels."
    if tour.stop:
        return tour.stop.question
    if tour.is_searching:
        return "Looking through the whole cube for the places that most want a label…"
    if lost := labelling.spectra.on_nodata:
        return f"Labels where the cube has no data: {lost}. Right-click each to delete it."
    return preview.refusal or _about_classes(subject, subject.labels)


def _about_classes(subject: Subject, labels: Labels) -> str:
    if labels.column < 0:
        return f"Choose the field of '{labels.layer.name()}' that holds the class, or press New."
    if len(labels.counts) > MOST_CLASSES:
        return f"'{labels.field}' has {len(labels.counts):,} values. Choose the field of the class."
    picked, labelled = subject.picked, labels.labelled
    if picked is None:
        return "Type the name of a class, and press Enter."
    if picked not in labelled:
        return f"Click on the map, where you know that it is '{picked.name}'."
    if len(labelled) < 2:
        verb = "Add" if len(labels.classes) < 2 else "Pick"
        return f"A map needs two classes. {verb} another, and click where it is."
    if short := [f"'{c.name}'" for c in labels.classes if labels.counts[c.key] < ENOUGH_PLACES]:
        names = ", ".join(short[:3]) + (" and others" if len(short) > 3 else "")
        return f"Give each class three or more separate places. Still short: {names}."
    return (
        "Where the map is wrong, pick the right class and click there. Or ask for the next place."
    )


def preview_state(preview: Preview) -> str:
    picture = preview.picture
    if preview.is_late or (picture and preview.view == "novelty" and not picture.has_novelty):
        return "Updating the preview…"
    if picture is None:
        return "No preview yet."
    if preview.view == "cube":
        return "The preview is hidden. V shows it."
    if picture.step > 1:
        return f"{picture.step} times coarser than the final map. Zoom in."
    if preview.view in LEGENDS:
        return LEGENDS[preview.view]
    return "The preview is as the final map will be." if picture.is_exact else "A quick draft…"
