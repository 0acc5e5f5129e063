"""One product's files and the user's choices: all that a sensor's reader is given."""

from __future__ import annotations

import logging
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ...errors import HyperloomError
from ..common.workspace import Workspace
from .containers.documents import Node, read_document
from .containers.files import File
from .containers.images import Image, open_image
from .faults import AGAIN

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Called:
    """What the user calls the choices, for messages."""

    keep_clouds: str = "the choice to keep clouds"
    white: str = "the white reference"
    dark: str = "the dark reference"


@dataclass(frozen=True)
class Choices:
    keep_clouds: bool = False
    white: Path | None = None
    dark: Path | None = None
    scratch: Path | None = None  # where to unpack, if not among the system's temporary files
    called: Called = field(default_factory=Called)


@dataclass(frozen=True)
class Download:
    sensor: str
    main: File  # the one that it was recognised by
    own: Sequence[File]  # those whose names show that they belong to it
    nearby: Sequence[File]  # all in its folder and below
    choices: Choices
    workspace: Workspace

    def find(self, ending: str) -> File | None:
        """By a pattern for the end of its name, in any letter case.

        Files are only ever found like this, so a path in the metadata leads nowhere else.
        """
        found = (f for f in self.own if re.search(f"(?:{ending})$", f.name, re.IGNORECASE))
        return max(found, key=lambda file: file.size > 0, default=None)

    def need(self, ending: str, what: str, otherwise: str = "") -> File:
        file = self.find(ending)
        if file and file.size:
            return file
        fault = f"'{file.name}' is empty" if file else f"{what} is missing"
        names = [f"'{other.name}'" for other in self.own if other.size]
        found = ", ".join(names[:3]) + (f" and {len(names) - 3} more" if names[3:] else "")
        raise HyperloomError(
            f"This {self.sensor} product is incomplete: {fault}. Found {found or 'no content'}. "
            f"Download it again, and keep all its files together{otherwise}."
        )

    def document(self, ending: str, what: str) -> Node:
        return read_document(self.need(ending, what))

    def image(self, file: File) -> Image:
        return open_image(file, self.nearby, self.workspace)

    def cloud_mask(self, ending: str, what: str) -> Image | None:
        """Of a product that always comes with one. None only if clouds are to be kept."""
        if self.choices.keep_clouds:
            return self.optional_image(ending)
        otherwise = f"; or import it with {self.choices.called.keep_clouds}"
        return self.image(self.need(ending, f"its cloud mask, {what},", otherwise))

    def optional_image(self, ending: str) -> Image | None:
        file = self.find(ending)
        if file and not file.size:
            log.warning("'%s' is empty, so its flags are not used. %s", file.name, AGAIN)
        return self.image(file) if file and file.size else None

    def note_no_cloud_mask(self, what: str) -> None:
        if not self.choices.keep_clouds:
            log.info("%s has no cloud mask, so any clouds are still there.", what)

    def warn_of_clouds(self, what: str) -> None:
        """For a product whose mask is a download of its own."""
        if not self.choices.keep_clouds:
            log.warning(
                "Clouds are not masked, since %s is not beside '%s'. Download it to that folder.",
                what, self.main.name,
            )  # fmt: skip
