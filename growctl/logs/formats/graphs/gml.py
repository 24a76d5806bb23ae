"""GML. networkx's reader loses the order of links, and refuses repeated ones without "multigraph"."""

import html
import re
from typing import Any

from growctl.errors import InputError, quoted
from growctl.logs.formats.graphs.attributed_graph import AttributedGraph

_GML_TOKEN = re.compile(r'#[^\n]*|("[^"]*"|[\[\]]|[^\s\[\]"]+|")')
BEGINS = rb"(\s*+(#.*|(Creator|Version|comment) .*)\n)*+\s*graph\s*\["


def read_gml(name: str, text: str) -> AttributedGraph:
    open_lists: list[list[tuple[str, Any]]] = [[]]
    key = None
    for found in _GML_TOKEN.finditer(text):
        token = found[1]
        if token is None:
            continue
        if token == "]" and key is None and len(open_lists) > 1:
            open_lists.pop()
        elif token in ("]", '"') or (key is None and not token[0].isalpha() and token[0] != "_"):
            line = text.count("\n", 0, found.start()) + 1
            raise InputError(f"{name}, line {line}: {quoted(token)} is out of place in GML. Fix the file.")
        elif key is None:
            key = token
        else:
            value: Any = [] if token == "[" else html.unescape(token.strip('"'))
            open_lists[-1].append((key, value))
            if token == "[":
                open_lists.append(value)
            key = None
    graphs = [value for key, value in open_lists[0] if key == "graph" and isinstance(value, list)]
    if len(open_lists) > 1 or key is not None or len(graphs) != 1:
        raise InputError(f"{name} is cut short, or does not hold one GML graph. Export it again.")
    read, directed = AttributedGraph(name), dict(graphs[0]).get("directed") == "1"
    for kind, value in graphs[0]:
        data = {key: item for key, item in value if isinstance(item, str)} if isinstance(value, list) else {}
        if kind == "node":
            read.add_node(data.get("id"), data)
        elif kind == "edge":
            read.add_link(data.get("source"), data.get("target"), data, directed)
    read.use_labels()
    return read
