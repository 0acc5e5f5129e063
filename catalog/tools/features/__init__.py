"""The Features group."""

from . import filters, reductions, shapes

TOOLS = (*reductions.TOOLS, *filters.TOOLS, *shapes.TOOLS)
