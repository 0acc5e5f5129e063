"""The figures that every report shares. docs/accuracy.md describes them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...algorithms.assessment.agreement import Confusion

Figures = dict[str, Any]


def plain(value: Any) -> Any:
    """As JSON can hold it: Python's own types, and None for NaN."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def keyed(keys: Sequence[str], values: Any) -> dict[str, Any]:
    return dict(zip(keys, plain(values), strict=True))


def accuracy_figures(
    confusion: Confusion, keys: Sequence[str], known: np.ndarray | bool = True
) -> Figures:
    """Classes that are not ``known`` get no figures, even if other classes were taken for them."""
    return plain(
        {
            "overall_accuracy": confusion.overall,
            "average_accuracy": confusion.average,
            "kappa": confusion.kappa,
            "producers_accuracy": keyed(keys, confusion.producers),
            "users_accuracy": keyed(keys, np.where(known, confusion.users, np.nan)),
            "f1": keyed(keys, np.where(known, confusion.f1, np.nan)),
            "tested_pixels": confusion.counts.sum(),
            "confusion_matrix": {
                "rows": "reference",
                "columns": "map",
                "classes": list(keys),
                "counts": confusion.counts,
            },
        }
    )


def headline(figures: Figures) -> str:
    return (
        f"overall accuracy {percent(figures['overall_accuracy'])}, "
        f"average accuracy {percent(figures['average_accuracy'])}, "
        f"kappa {decimal(figures['kappa'])}"
    )


def percent(share: float | None, digits: int = 1) -> str:
    return "n/a" if share is None else f"{share:.{digits}%}"


def decimal(value: float | None, digits: int = 3) -> str:
    return "n/a" if value is None else f"{value:,.{digits}f}"


def listing(names: Sequence[str]) -> str:
    """Quoted, since class names may hold commas."""
    return ", ".join(f"'{name}'" for name in names)
