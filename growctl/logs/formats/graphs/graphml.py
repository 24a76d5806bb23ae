"""GraphML. networkx's reader loses the order of links, which is their history."""

from typing import IO, Any
from xml.etree.ElementTree import Element, ElementTree, SubElement, indent

from growctl.logs.formats.graphs.attributed_graph import AttributedGraph

_TYPES = {bool: "boolean", int: "long", float: "double", str: "string"}
_SPELLINGS = {"True": "true", "False": "false", "inf": "INF", "-inf": "-INF", "nan": "NaN"}  # those of XML Schema


def read_graphml(name: str, root: Element, graph: Element) -> AttributedGraph:
    keys = {key.get("id"): key.get("attr.name", key.get("id")) for key in root.iter("key")}

    def attributes(element: Element) -> dict[Any, Any]:
        defaults = [key for key in with_default if key.get("for", "all") in ("all", element.tag)]
        given = {keys.get(data.get("key"), data.get("key")): data.text for data in element.findall("data")}
        return {keys[key.get("id")]: key.findtext("default") for key in defaults} | given

    with_default = [key for key in root.iter("key") if key.find("default") is not None]
    read, default = AttributedGraph(name), dict[Element, bool]()
    for inner in graph.iter("graph"):  # outer ones come first, and one that is nested may say otherwise
        if "edgedefault" in inner.attrib:
            default |= dict.fromkeys(inner.iter("edge"), inner.get("edgedefault") != "undirected")
    for node in graph.iter("node"):
        read.add_node(node.get("id"), attributes(node))
    for edge in graph.iter("edge"):
        directed = edge.get("directed", str(default.get(edge, True))).lower() in ("true", "1")
        read.add_link(edge.get("source"), edge.get("target"), attributes(edge), directed)
    return read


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
