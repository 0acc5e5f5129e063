"""Band lists as users type them: ``1-103,109-149``."""

from __future__ import annotations

import re
from collections.abc import Iterable
from itertools import groupby

from ...errors import HyperloomError


def parse_bands(text: str, count: int, called: str = "The band list") -> tuple[int, ...]:
    """Band numbers from 1, in the order given and each once."""
    # Word processors and papers turn a hyphen into a dash.
    items = re.findall(r"[^\s,;]+", re.sub(r"\s*[-\u2010-\u2015\u2212]\s*", "-", text))
    numbers: list[int] = []
    for item in items or [text]:
        match = re.fullmatch(r"([0-9]{1,9})(?:-([0-9]{1,9}))?", item)
        if not match:
            raise HyperloomError(
                f"{called} has {item!r}, which is no band or range. Write it like 1-103,109-149."
            )
        first, last = int(match[1]), int(match[2] or match[1])
        if not 1 <= first <= last <= count:
            raise HyperloomError(
                f"{called} has {item!r}. Give bands from 1 to {count}, with the lower end first."
            )
        numbers += range(first, last + 1)
    return tuple(dict.fromkeys(numbers))


def format_bands(numbers: Iterable[int]) -> str:
    runs = [
        [number for _, number in run]
        for _, run in groupby(enumerate(numbers), lambda item: item[1] - item[0])
    ]
    return ",".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
