"""The refusals that all products share."""

from __future__ import annotations

from ...errors import HyperloomError

AGAIN = "Download the product again."


def damaged(title: str, fault: object) -> HyperloomError:
    return HyperloomError(f"'{title}' is damaged or cut short: {_clause(fault)}. {AGAIN}")


def lacking(title: str, part: str) -> HyperloomError:
    return HyperloomError(
        f"'{title}' lacks {part}. Give the product as its provider delivers it, and not a copy "
        "that another program has cropped or converted."
    )


def unsupported(title: str, found: str, needed: str) -> HyperloomError:
    return HyperloomError(f"'{title}' is {found}, which cannot be imported. Download {needed}.")


def unsafe(title: str, fault: str) -> HyperloomError:
    return HyperloomError(
        f"'{title}' is not read, because {fault}. No provider's product does that: download it "
        "from the provider."
    )


def _clause(fault: object) -> str:
    return " ".join(str(fault).split()).rstrip(".")[:300]
