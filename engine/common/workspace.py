"""What readers, writers and mappers borrow from whoever calls them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path

from . import scratch
from .feedback import Feedback


@dataclass(frozen=True)
class Terms:
    """What the user calls the options that a message may name as its remedy."""

    bands: str = "the band list"
    memory: str = "the memory budget"
    tile_size: str = "the tile size"
    scheduler: str = "the scheduler"
    model: str = "the saved model"
    adapt: str = "adaptation"
    tools: Mapping[str, str] = field(default_factory=dict, compare=False)  # by id

    def tool(self, tool_id: str) -> str:
        return self.tools.get(tool_id, f"'{tool_id}'")


class Workspace(ExitStack):
    """Holds open files and scratch folders until it is closed. ``Workspace()`` is a silent one."""

    def __init__(
        self,
        feedback: Feedback | None = None,
        terms: Terms | None = None,
        protect: Callable[[Iterable[str]], None] = lambda files: None,
    ) -> None:
        """``protect`` is told of the files behind each raster, so that none is replaced."""
        super().__init__()
        self.feedback = feedback or Feedback(lambda event: None)
        self.terms, self.protect = terms or Terms(), protect

    def scratch_folder(self, parent: Path | None = None) -> Path:
        """A folder that is deleted however the run ends."""
        folder = scratch.make(parent)
        self.callback(scratch.remove, folder)
        self.feedback.listener({"type": "scratch", "path": str(folder)})
        return folder
