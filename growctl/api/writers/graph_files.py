"""One state of a network as GraphML or as GEXF 1.2."""

import math
from datetime import datetime
from typing import IO, Any
from xml.etree.ElementTree import Element, ElementTree, SubElement, indent

from growctl.escaping import as_cell, plain

_TYPES = {bool: "boolean", int: "long", float: "double", str: "string"}
_SPELLINGS = {"True": "true", "False": "false", "inf": "INF", "-inf": "-INF", "nan": "NaN"}  # those of XML Schema
_INFINITIES = {math.inf: "INF", -math.inf: "-INF"}


def write_graphml(
    nodes: list[tuple[str, dict[str, Any]]], links: list[tuple[str, str, dict[str, Any]]], file: IO[bytes]
) -> None:
    """networkx's writer spells booleans and infinities as Python does, which other programs refuse."""
    root = Element("graphml", xmlns="http://graphml.graphdrawing.org/xmlns")
    graph, keys = Element("graph", edgedefault="directed"), dict[tuple[str, str, str], str]()
    elements = [(SubElement(graph, "node", id=node), data | {"label": node}) for node, data in nodes]
    elements += [(SubElement(graph, "edge", source=source, target=target), data) for source, target, data in links]
    for element, data in elements:
        for name, value in data.items():
            key = keys.setdefault((element.tag, name, _TYPES[type(value)]), f"d{len(keys)}")
            text = value if isinstance(value, str) else _SPELLINGS.get(str(value), str(value))
            SubElement(element, "data", key=key).text = text
    for (owner, name, kind), key in keys.items():
        SubElement(root, "key", {"id": key, "for": owner, "attr.name": name, "attr.type": kind})
    root.append(graph)
    indent(root)
    ElementTree(root).write(file, encoding="utf-8", xml_declaration=True)


def write_gexf(
    nodes: list[tuple[str, dict[str, Any]]], links: list[tuple[str, str, dict[str, Any]]], file: IO[bytes]
) -> None:
    """Each element starts at its attribute `time`, or else at its `step`. networkx's writer breaks the schema."""
    starts = [data.get("time", data["step"]) for data in (*(node[1] for node in nodes), *(link[2] for link in links))]
    has_clock = any(isinstance(start, datetime) and start.time() != datetime.min.time() for start in starts)
    if any(isinstance(start, datetime) for start in starts):
        timeformat = "date"  # networkx fails on "dateTime", and Gephi reads a time of day under either
    else:
        timeformat = "double" if any(isinstance(start, float) for start in starts) else "integer"
    root = Element("gexf", xmlns="http://www.gexf.net/1.2draft", version="1.2")
    graph = SubElement(root, "graph", defaultedgetype="directed", mode="dynamic", timeformat=timeformat)
    parts = {
        "node": [({"id": node, "label": node}, data) for node, data in nodes],
        "edge": [
            ({"id": str(number), "source": source, "target": target}, data)
            for number, (source, target, data) in enumerate(links)
        ],
    }
    for kind, items in parts.items():
        declared = SubElement(graph, "attributes", {"class": kind, "mode": "static"})
        for title, value in {title: value for _, data in items for title, value in data.items()}.items():
            SubElement(declared, "attribute", id=title, title=title, type=_TYPES.get(type(value), "string"))
    for kind, items in parts.items():
        listed = SubElement(graph, f"{kind}s")
        for own, data in items:
            start = as_cell(plain(data.get("time", data["step"])))
            values = SubElement(
                SubElement(listed, kind, own, start=start[:10] if timeformat == "date" and not has_clock else start),
                "attvalues",
            )
            for title, value in data.items():
                SubElement(values, "attvalue", {"for": title, "value": _INFINITIES.get(value) or as_cell(plain(value))})
    indent(root)
    ElementTree(root).write(file, encoding="utf-8", xml_declaration=True)
