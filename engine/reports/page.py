"""Write METRICS and REPORT. The page is drawn from the same figures, so they cannot disagree."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from ...version import __version__
from ..jobs.running.job import Job
from ..jobs.running.parameters import RasterInput, VectorInput
from .figures import Figures, decimal, percent, plain

FORMAT = 1
TEMPLATES = Path(__file__).resolve().parents[2] / "resources"


def wants_report(job: Job) -> bool:
    return "REPORT" in job.outputs or "METRICS" in job.outputs


def write_report(job: Job, template: str, figures: Figures, **pictures: Any) -> None:
    """Whichever of the two the job was asked for."""
    figures = plain(
        {
            "format": FORMAT,
            "tool": job.tool.id,
            "version": __version__,
            **figures,
            "warnings": [text for level, text in job.feedback.messages if level == "warning"],
            "settings": {
                parameter.name: _shown(job[parameter.name])
                for parameter in job.tool.parameters
                # A scheduler's address is nobody's business, and reports get passed on.
                if not parameter.is_output and parameter.name != "SCHEDULER"
                if job[parameter.name] is not None
            },
        }
    )
    if "METRICS" in job.outputs:
        text = json.dumps(figures, indent=2, allow_nan=False)
        job.outputs.path("METRICS").write_text(text + "\n", "ascii")
    if "REPORT" in job.outputs:
        log = [text for level, text in job.feedback.messages if level == "info"]
        page = _render(template, {**figures, **pictures, "tool": job.tool, "log": log})
        job.outputs.path("REPORT").write_text(page, "utf-8", "replace")


def _render(template: str, context: dict[str, Any]) -> str:
    from jinja2 import Environment, FileSystemLoader, StrictUndefined

    environment = Environment(
        loader=FileSystemLoader(TEMPLATES),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(percent=percent, decimal=decimal)
    return environment.get_template(template).render(context)


def _shown(value: Any) -> Any:
    if isinstance(value, tuple):
        return ", ".join(str(_shown(item)) for item in value)
    if isinstance(value, RasterInput | VectorInput):
        details = (value.layer, value.subset) if isinstance(value, VectorInput) else ()
        return value.title or " | ".join(filter(None, [Path(value.path).name, *details]))
    return value
