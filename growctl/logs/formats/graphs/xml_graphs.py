"""XML, which holds GraphML or GEXF."""

from typing import Any
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException, ElementTree

from growctl.errors import InputError
from growctl.logs.formats.graphs.attributed_graph import AttributedGraph
from growctl.logs.formats.graphs.gexf import read_gexf
from growctl.logs.formats.unsupported import unsupported_xml

BEGINS = rb"(?i)\s*<(\?xml|!doctype|!--|graphml|gexf|graph[ >]|sbml|rdf:RDF)"


def read_xml(name: str, text: str) -> AttributedGraph:
    try:
        root = ElementTree.fromstring(text.lstrip())
    except DefusedXmlException:
        raise InputError(f"{name} declares XML entities, which are not read. Save it without them.") from None
    except (ParseError, ValueError) as error:
        raise InputError(f"{name} is not whole XML: {error}. Fix the file, or export it again.") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    if root.tag not in ("graphml", "gexf") or (graph := root.find("graph")) is None:
        raise unsupported_xml(name, root.tag)
    if len(root.findall("graph")) > 1 or root.find(".//hyperedge") is not None:
        raise InputError(f"{name} holds several graphs or hyperedges. Export one plain graph.")
    return _read_graphml(name, root, graph) if root.tag == "graphml" else read_gexf(name, graph)


def _read_graphml(name: str, root: Element, graph: Element) -> AttributedGraph:
    """networkx's reader loses the order of links, which is their history."""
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
