"""The Set up group."""

from . import data, engine

TOOLS = (*engine.TOOLS, *data.TOOLS)
