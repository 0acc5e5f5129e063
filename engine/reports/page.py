"""Write the figures and the page. It is drawn from them, so the two cannot disagree."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from ...catalog.declaration import Tool
from ...version import __version__
from .figures import Figures, decimal, percent, plain

FORMAT = 1
TEMPLATES = Path(__file__).resolve().parents[2] / "resources"


@dataclass(frozen=True)
class Report:
    """Where a report goes, and what it tells of its run."""

    page: Path | None
    figures: Path | None
    tool: Tool
    title: str  # the name of the layer that it is about
    settings: Mapping[str, Any]
    messages: Sequence[tuple[str, str]]  # as `Feedback` keeps them; read when it is written

    @property
    def is_wanted(self) -> bool:
        return bool(self.page or self.figures)

    def write(self, template: str, figures: Figures, **pictures: Any) -> None:
        """Whichever of the two files has a path."""
        figures = plain(
            {
                "format": FORMAT,
                "tool": self.tool.id,
                "version": __version__,
                **figures,
                "warnings": [text for level, text in self.messages if level == "warning"],
                "settings": dict(self.settings),
            }
        )
        if self.figures:
            self.figures.write_text(json.dumps(figures, indent=2, allow_nan=False) + "\n", "ascii")
        if self.page:
            log = [text for level, text in self.messages if level == "info"]
            context = {**figures, **pictures, "tool": self.tool, "log": log, "title": self.title}
            self.page.write_text(
                _templates().get_template(template).render(context), "utf-8", "replace"
            )


@cache
def _templates() -> Any:
    """Compiled once for a worker, which may write many reports."""
    from jinja2 import Environment, FileSystemLoader, StrictUndefined

    environment = Environment(
        loader=FileSystemLoader(TEMPLATES),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(percent=percent, decimal=decimal)
    return environment
