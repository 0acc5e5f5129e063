"""Make the map in the dialog of `classify`, so that it has a log, a Cancel and a history entry."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import processing

from ....catalog import all_tools
from ..labelling import Labelling

TOOL = "classify"


def open_classify(labelling: Labelling, made: Callable[[], None], *, run: bool) -> Any:
    """With ``run`` it starts at once, and closes if all went well."""
    subject, labels = labelling.subject, labelling.subject.need_labels()
    labelling.save_labels()  # so that the history entry gives the same map again
    # The dialog would offer those of its last run, which the preview knows nothing of.
    unused = (p for p in all_tools()[TOOL].parameters if p.optional and not p.is_output)
    given = {
        "INPUT": subject.raster.id(),
        "TRAINING": labels.layer.id(),
        "CLASS_FIELD": labels.field,
    }
    values = {
        **dict.fromkeys(p.name for p in unused),
        **given,
        "SUSPECTS": None,
    }  # the panel has them
    dialog = processing.createAlgorithmDialog(f"hyperloom:{TOOL}", values)
    dialog.show()

    def finished(succeeded: bool, results: Any) -> None:
        if succeeded:
            made()
            if run:
                dialog.close()

    dialog.algorithmFinished.connect(finished)
    if run:
        dialog.runButton().click()
    return dialog
