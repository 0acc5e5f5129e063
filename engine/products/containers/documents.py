"""Metadata in XML, JSON or the `KEY = value` text of USGS and HDF-EOS, as one kind of tree."""

from __future__ import annotations

import json
from dataclasses import dataclass, field
from typing import Any, NoReturn
from xml.parsers import expat

from ...reading.formats.text import decoded, finite
from ..faults import damaged, lacking, unsafe
from .files import File

MOST_BYTES, MOST_NODES, DEEPEST = 32 * 2**20, 300_000, 64  # EnMAP's are 4 MB


@dataclass(eq=False, slots=True)
class Node:
    title: str  # of the file
    name: str
    content: str = ""
    attributes: dict[str, str] = field(default_factory=dict)
    children: list[Node] = field(default_factory=list)

    def all(self, path: str) -> list[Node]:
        """By names with slashes between them. ``**`` stands for any number of levels."""
        found = [self]
        for name in path.split("/"):
            if name == "**":
                for node in found:
                    found += node.children
            else:
                found = [child for node in found for child in node.children if child.name == name]
        return found

    def text(self, path: str) -> str:
        """Empty if there is no such."""
        return next((node.content.strip() for node in self.all(path)), "")

    def number(self, path: str) -> float:
        text, name = self.text(path), path.rpartition("/")[2]
        if not text:
            raise lacking(self.title, f"its {name}")
        if (value := finite(text)) is None:
            raise damaged(self.title, f"its {name} is '{text[:40]}', and not a number")
        return value


def read_document(file: File) -> Node:
    """The file itself is the root, so a path begins with its outermost element."""
    if file.size > MOST_BYTES:
        raise unsafe(file.name, f"it holds over {MOST_BYTES >> 20} MB of metadata")
    text = decoded(file.fetch().read_bytes())[0].strip()
    if text[:14].lower().startswith(("<!doctype html", "<html")):
        raise damaged(file.name, "it is a web page, as a failed download leaves")
    if text.startswith("<"):
        return _parse_xml(file.name, text)
    if text.startswith("{"):
        return _parse_json(file.name, text)
    if not text:
        raise damaged(file.name, "it is empty")
    return parse_groups(file.name, text)


def parse_groups(title: str, text: str) -> Node:
    tree = _Tree(title)
    for line in text.splitlines():
        key, equals, value = (part.strip(' \t"') for part in line.partition("="))
        if key in ("END_GROUP", "END_OBJECT"):
            tree.close()
        elif key in ("GROUP", "OBJECT"):
            tree.open(value)
        elif equals:
            tree.open(key).content = value
            tree.close()
    return tree.finished()


def _parse_xml(title: str, text: str) -> Node:
    def refuse(*_: object) -> NoReturn:
        raise unsafe(title, "it has a DOCTYPE, which can name other files or expand without end")

    tree, parser = _Tree(title), expat.ParserCreate()
    parser.buffer_text, parser.buffer_size = True, MOST_BYTES
    parser.StartDoctypeDeclHandler = refuse
    parser.StartElementHandler = lambda name, given: tree.open(name.rpartition(":")[2], given)
    parser.EndElementHandler = lambda name: tree.close()
    parser.CharacterDataHandler = tree.add_text
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        raise damaged(title, error) from error
    return tree.finished()


def _parse_json(title: str, text: str) -> Node:
    """A list's items are nodes of the list's name."""

    def add(name: str, value: Any) -> None:
        for item in value if isinstance(value, list) else [value]:
            node = tree.open(name)
            if isinstance(item, dict):
                for pair in item.items():
                    add(*pair)
            elif item is not None:
                node.content = str(item)
            tree.close()

    tree = _Tree(title)
    if text.count(",") > MOST_NODES:
        raise unsafe(title, f"it has over {MOST_NODES:,} entries")
    try:
        for pair in json.loads(text).items():
            add(*pair)
    except (ValueError, RecursionError) as error:
        raise damaged(title, error) from error
    return tree.finished()


class _Tree:
    def __init__(self, title: str) -> None:
        self._title, self._count, self._open = title, 0, [Node(title, "")]

    def open(self, name: str, attributes: dict[str, str] | None = None) -> Node:
        self._count += 1
        if self._count > MOST_NODES or len(self._open) > DEEPEST:
            raise unsafe(self._title, f"it has over {MOST_NODES:,} entries or {DEEPEST} levels")
        node = Node(self._title, name, attributes=attributes or {})
        self._open[-1].children.append(node)
        self._open.append(node)
        return node

    def add_text(self, text: str) -> None:
        if not self._open[-1].children:
            self._open[-1].content += text

    def close(self) -> None:
        if len(self._open) == 1:
            raise damaged(self._title, "it ends a group that it never began")
        self._open.pop()

    def finished(self) -> Node:
        if len(self._open) > 1:
            raise damaged(self._title, f"it ends inside '{self._open[-1].name[:60]}'")
        return self._open[0]
