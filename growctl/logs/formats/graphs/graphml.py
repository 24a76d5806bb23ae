"""GraphML. networkx's reader loses the order of links, which is their history."""

from typing import Any
from xml.etree.ElementTree import Element

from growctl.logs.formats.graphs.attributed_graph import AttributedGraph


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
