"""The Set up group."""

from . import data, engine, products

TOOLS = (*engine.TOOLS, *data.TOOLS, *products.TOOLS)
