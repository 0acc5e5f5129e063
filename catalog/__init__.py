"""What each tool is. Dialogs, flags, functions and the reference all come from here.

Standard library only, and Python 3.9: QGIS imports it.
"""

from __future__ import annotations

from functools import cache

from .compare import compare_tool
from .custom import custom_tool
from .declaration import Group, Tool
from .tools import assess, classify, features, networks, published, refine, set_up


@cache
def all_tools() -> dict[str, Tool]:
    """Every tool by id, in the order of the groups."""
    modules = (classify, published, networks, features, refine, assess, set_up)
    found = [tool for module in modules for tool in module.TOOLS]
    found.append(custom_tool(found))
    found.append(compare_tool(found))
    groups = list(Group)
    found.sort(key=lambda tool: (groups.index(tool.group), tool.id != "classify", tool.id))
    return {tool.id: tool for tool in found}
