"""GraphML, GEXF, GML and Pajek.

networkx's readers lose the order of links, which is their history, and refuse files in the wild: links repeated
without "multigraph", vertices counted from 0.
"""

import html
import re
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException, ElementTree

from growctl.errors import InputError, quoted
from growctl.logs.files import check_size, size_limit
from growctl.logs.graphs import Drawing

_GML_TOKEN = re.compile(r'#[^\n]*|("[^"]*"|[\[\]]|[^\s\[\]"]+|")')
_PAJEK_CELL = re.compile(r'"([^"]*)"|(\S+)')


def read_xml(name: str, text: str) -> Drawing:
    try:
        root = ElementTree.fromstring(text.lstrip())
    except DefusedXmlException:
        raise InputError(f"{name} declares XML entities, which are not read. Save it without them.") from None
    except (ParseError, ValueError) as error:
        raise InputError(f"{name} is not whole XML: {error}. Fix the file, or export it again.") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    if root.tag not in ("graphml", "gexf") or (graph := root.find("graph")) is None:
        raise InputError(f"{name} is XML, but no GraphML or GEXF graph. Export the network in one of those.")
    if len(root.findall("graph")) > 1 or root.find(".//hyperedge") is not None:
        raise InputError(f"{name} holds several graphs or hyperedges. Export one plain graph.")
    return _graphml(name, root, graph) if root.tag == "graphml" else _gexf(name, graph)


def _graphml(name: str, root: Element, graph: Element) -> Drawing:
    keys = {key.get("id"): key.get("attr.name", key.get("id")) for key in root.iter("key")}

    def attributes(element: Element) -> dict[Any, Any]:
        defaults = [key for key in with_default if key.get("for", "all") in ("all", element.tag)]
        given = {keys.get(data.get("key"), data.get("key")): data.text for data in element.findall("data")}
        return {keys[key.get("id")]: key.findtext("default") for key in defaults} | given

    with_default = [key for key in root.iter("key") if key.find("default") is not None]
    drawing, default = Drawing(name), "false" if graph.get("edgedefault") == "undirected" else "true"
    for node in graph.iter("node"):
        drawing.add_node(node.get("id"), attributes(node))
    for edge in graph.iter("edge"):
        directed = edge.get("directed", default).lower() in ("true", "1")
        drawing.add_link(edge.get("source"), edge.get("target"), attributes(edge), directed)
    return drawing


def _gexf(name: str, graph: Element) -> Drawing:
    titles = {(group.get("class"), a.get("id")): a.get("title") for group in graph.iter("attributes") for a in group}

    def lives(element: Element) -> Iterator[dict[Any, Any]]:
        """Yield the attributes once for each span of time in which the element exists."""
        values = {
            titles.get((element.tag, v.get("for"))): v.get("value") for v in element.findall("attvalues/attvalue")
        }
        for span in element.findall("spells/spell") or element.findall("timestamps/timestamp") or [element]:
            start = next((span.get(key) for key in ("start", "startopen", "timestamp", "value") if span.get(key)), None)
            ended = {"end": span.get("end", span.get("endopen"))}
            yield values | ended | ({} if start is None else {"time": start, "start": start})

    drawing = Drawing(name)
    for node in graph.iter("node"):
        for attributes in lives(node):
            drawing.add_node(node.get("id"), attributes)
    if any(attributes["end"] for _, attributes in drawing.nodes):
        drawing.notes.append("nodes stay once they arrive, so their end times are ignored")
    for edge in graph.iter("edge"):
        directed = edge.get("type", graph.get("defaultedgetype", "undirected")) == "directed"
        for attributes in lives(edge):
            drawing.add_link(edge.get("source"), edge.get("target"), attributes, directed)
    return drawing


def read_gml(name: str, text: str) -> Drawing:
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
    drawing, directed = Drawing(name), dict(graphs[0]).get("directed") == "1"
    for kind, value in graphs[0]:
        data = {key: item for key, item in value if isinstance(item, str)} if isinstance(value, list) else {}
        if kind == "node":
            drawing.add_node(data.get("id"), data)
        elif kind == "edge":
            drawing.add_link(data.get("source"), data.get("target"), data, directed)
    drawing.use_labels()
    return drawing


def read_pajek(name: str, text: str) -> Drawing:
    drawing, section, declared, promised, matrix_row = Drawing(name), "", 0, 0, 0
    for number, line in enumerate(re.split(r"\r\n?|\n", text), 1):
        cells = [in_quotes or bare for in_quotes, bare in _PAJEK_CELL.findall(line)]
        if not cells or cells[0].startswith(("%", "#")):
            continue
        try:
            if cells[0].startswith("*"):
                section = cells[0][1:].lower()
                if section in ("arcs", "edges") and len(cells) == 2 and cells[1].isdecimal():
                    promised += int(cells[1])
                if section == "vertices":
                    declared = int(cells[1])
                elif section not in ("network", "arcs", "edges", "arcslist", "edgeslist", "matrix"):
                    raise ValueError
            elif section == "vertices":
                drawing.add_node(int(cells[0]), {"label": cells[1]} if len(cells) > 1 else {})
            elif section == "matrix":
                matrix_row += 1
                for column in (column for column, cell in enumerate(cells, 1) if float(cell)):
                    drawing.add_link(matrix_row, column, {}, True)
            elif section.startswith(("arcs", "edges")):
                for target in cells[1:] if section.endswith("list") else [cells[1]]:
                    drawing.add_link(int(cells[0]), int(target), {}, section.startswith("arcs"))
            else:
                raise ValueError
        except (ValueError, IndexError):
            raise InputError(f"{name}, line {number}: cannot read {quoted(line)} as Pajek. Fix the line.") from None
    if len(drawing.links) < promised:
        raise InputError(f"{name} is cut short: it has {len(drawing.links):,} of {promised:,} links. Export it again.")
    check_size(name, 20 * declared, size_limit())
    listed = {node for node, _ in drawing.nodes}
    first = 0 if "0" in listed or any("0" in link[:2] for link in drawing.links) else 1
    if len(listed) < declared:  # vertices need no line of their own
        drawing.nodes += [(str(node), {}) for node in range(first, first + declared) if str(node) not in listed]
    drawing.use_labels()
    return drawing
