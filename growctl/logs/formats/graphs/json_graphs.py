"""Graphs in JSON: node-link, adjacency, Cytoscape's, NDEx's CX, and APOC's."""

import re
from collections import defaultdict
from typing import Any

from growctl.errors import InputError
from growctl.logs.columns.evidence import is_fraction
from growctl.logs.columns.names import listed, names_ends
from growctl.logs.formats.graphs.attributed_graph import AttributedGraph
from growctl.logs.options import ReadOptions

Object = dict[str, Any]
_ID_KEY = re.compile(r"(?i)name|label|key|node|index|(node)?_?id")


def begins_apoc_lines(first_line: bytes) -> bool:
    return bool(
        re.search(rb'"type": ?"(node|relationship)"', first_line)
        and re.search(rb'"(labels|properties|start)": ?[\[{]|"node", ?"id"', first_line)
    )


def graph_in(name: str, document: Any, options: ReadOptions) -> AttributedGraph | None:
    graph = AttributedGraph(name)
    if isinstance(document, dict) and isinstance(inner := document.get("graph"), dict) and "nodes" in inner:
        document = inner
    if isinstance(document, dict) and document.get("type") == "relationship":
        document = [document]
    if _are_objects(document) and document:
        first = document[0]
        has_edges = any(part.keys() == {"edges"} and _are_objects(part["edges"]) for part in document[:50])
        if has_edges or first.keys() & {"numberVerification", "CXVersion", "metaData"}:
            return _cx(graph, document)
        other_keys = [key for key in first if key not in ("start", "end")]
        if first.get("type") in ("node", "relationship") and not names_ends(other_keys, options):
            return _apoc(graph, document)
        have_data = all(isinstance(item.get("data"), dict) for item in document)
        return _cytoscape(graph, document, True) if have_data else None
    if not isinstance(document, dict):
        return None
    directed, elements = document.get("directed") is not False, document.get("elements", document)
    if "rels" in document and (not document["rels"] or any("start" in link for link in _values(document["rels"]))):
        return _apoc(graph, [*_values(document.get("nodes")), *_values(document["rels"])])
    items = _values(elements)
    if isinstance(elements, dict):
        items = [item | {"group": group} for group in ("nodes", "edges") for item in _values(elements.get(group))]
    have_data = all(isinstance(item.get("data"), dict) and "source" not in item for item in items)
    if have_data and any("source" in item["data"] or "elements" in document for item in items):
        return _cytoscape(graph, items, directed)
    nodes, links = document.get("nodes"), document.get("links", document.get("edges"))
    if _are_objects(nodes) and isinstance(lists := document.get("adjacency"), list):
        pairs = ((node, link) for node, near in zip(_values(nodes), lists, strict=False) for link in _values(near))
        links = [link | {"source": node.get("id"), "target": link.get("id")} for node, link in pairs]
    if _are_objects(nodes) and _are_objects(links):
        return _node_link(graph, nodes, links, directed)
    return _adjacency(graph, document) if not names_ends(list(document), options) else None


def _are_objects(value: Any) -> Any:
    return isinstance(value, list) and all(isinstance(item, dict) for item in value)


def _values(items: Any) -> list[Object]:
    """Return the objects in an array, or in an object that has them by id."""
    found = list(items.values()) if isinstance(items, dict) else items if isinstance(items, list) else []
    return [item for item in found if isinstance(item, dict)]


def _object(value: Any) -> Object:
    return value if isinstance(value, dict) else {}


def _is_directed(attributes: Object, default: bool) -> bool:
    return {"true": True, "false": False}.get(str(attributes.get("directed")).lower(), default)


def _node_link(graph: AttributedGraph, nodes: Any, links: Any, directed: bool) -> AttributedGraph:
    pairs = [(link.get("source", link.get("from")), link.get("target", link.get("to"))) for link in links]
    key = _id_key(nodes, [end for pair in pairs for end in pair])
    # Once d3 has laid a graph out, a link holds its ends whole.
    pairs = [tuple(end.get(key, end.get("index")) if isinstance(end, dict) else end for end in pair) for pair in pairs]
    for place, node in enumerate(nodes):
        graph.add_node(node.get(key, place), node)
    ends = {str(end) for pair in pairs for end in pair}
    by_place = {str(place): node for place, (node, _) in enumerate(graph.nodes)}
    if ends and ends <= by_place.keys() and not ends <= set(by_place.values()):  # as d3 has it
        graph.notes.append("links name their ends by their places in the list of nodes")
        pairs = [(by_place[str(source)], by_place[str(target)]) for source, target in pairs]
    for (source, target), link in zip(pairs, links, strict=True):
        if source is None or target is None:
            raise InputError(
                f'{graph.name}: link {len(graph.links) + 1} lacks an end. It needs "source" and "target", or "from" '
                f'and "to", and its keys are {listed(list(link))}.'
            )
        graph.add_link(source, target, link, directed)
    if nodes and not any("id" in node for node in nodes):
        numbered = all(isinstance(node.get(key, 0), int) for node in nodes)
        graph.use_labels(key=("name" if "name" in nodes[0] else "label") if numbered else key, strict=numbered)
    return graph


def _id_key(nodes: list[Object], ends: list[Any]) -> str:
    """Return the key by which links name nodes. If the nodes lack it, they go by their places."""
    if not nodes or any("id" in node for node in nodes):
        return "id"
    counting = all(isinstance(end, int) and 0 <= end < len(nodes) for end in ends)
    for key in nodes[0]:
        values = {str(node[key]) for node in nodes if key in node}
        if (
            (not counting or (_ID_KEY.fullmatch(key) and isinstance(nodes[0][key], int)))
            and len(values) == len(nodes)
            and (_ID_KEY.fullmatch(key) or isinstance(nodes[0][key], str))
            and 2 * sum(str(end.get(key) if isinstance(end, dict) else end) in values for end in ends) > len(ends)
        ):
            return key
    return "id"


def _adjacency(graph: AttributedGraph, document: Object) -> AttributedGraph | None:
    """Read {"a": ["b", "c"], "b": ["c"]}, also with each target's attributes."""
    if not all(isinstance(targets, list | dict) for targets in document.values()):
        return None
    named = [target for targets in document.values() for target in targets]
    if not all(isinstance(target, str) for target in named) or not any(target in document for target in named):
        return None
    has_lists = any(isinstance(value, list) for targets in document.values() for value in _object(targets).values())
    if has_lists or any(is_fraction(target) for target in named if target not in document):
        return None  # features or signals, by node
    for node, targets in document.items():
        graph.add_node(node, {})
        for target in targets:
            value = _object(targets).get(target)
            if value not in ("0", False) or value is None:
                graph.add_link(node, target, value if isinstance(value, dict) else {"weight": value}, True)
    return graph


def _cytoscape(graph: AttributedGraph, elements: list[Object], directed: bool) -> AttributedGraph:
    graph.may_hold_genes = True
    for element in elements:
        data = element["data"]
        if element.get("group") != "nodes" and "source" in data and "target" in data:
            graph.add_link(data["source"], data["target"], data, _is_directed(data, directed))
        else:
            graph.add_node(data.get("id"), data | {"label": data.get("name", data.get("shared_name"))})
    graph.use_labels(strict=False)
    return graph


def _cx(graph: AttributedGraph, fragments: list[Object]) -> AttributedGraph:
    """CX keeps attributes in aspects of their own. CX2 has them in `v`, perhaps under an alias."""
    graph.may_hold_genes = True
    aspects: dict[str, list[Object]] = defaultdict(list)
    for aspect, elements in (item for fragment in fragments for item in fragment.items()):
        aspects[aspect] += _values(elements)
    if any(status.get("success") is False for status in aspects["status"]):
        raise InputError(f"{graph.name} says that its export failed. Export it again.")
    for kind in ("node", "edge"):
        apart: dict[str, Object] = defaultdict(dict)
        for attribute in aspects[f"{kind}Attributes"]:
            for owner in owners if isinstance(owners := attribute.get("po"), list) else [owners]:
                apart[str(owner)][str(attribute.get("n"))] = attribute.get("v")
        declarations = (_object(one.get(f"{kind}s")) for one in aspects["attributeDeclarations"])
        declared = {name: _object(how) for one in declarations for name, how in one.items()}
        aliases = {str(how.get("a")): name for name, how in declared.items()}
        defaults = {name: how["v"] for name, how in declared.items() if "v" in how}
        for element in aspects[f"{kind}s"]:
            own = element.get("@id", element.get("id"))
            within = {aliases.get(key, key): value for key, value in _object(element.get("v")).items()}
            data = defaults | within | apart.get(str(own), {})
            if kind == "node":
                graph.add_node(own, data | {"label": element.get("n", data.get("name"))})
            else:
                data = {"interaction": element.get("i")} | data
                graph.add_link(element.get("s"), element.get("t"), data, _is_directed(data, True))
    graph.use_labels()
    return graph


def _apoc(graph: AttributedGraph, entities: list[Object]) -> AttributedGraph:
    for entity in entities:
        properties = _object(entity.get("properties"))
        if "start" in entity or entity.get("type") == "relationship":
            start, end = (_object(entity.get(key)).get("id") for key in ("start", "end"))
            graph.add_link(start, end, {"type": entity.get("label")} | properties, True)
        else:
            graph.add_node(entity.get("id"), properties)
    graph.notes.append("nodes are called by their ids in Neo4j")
    return graph
