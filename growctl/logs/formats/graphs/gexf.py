"""GEXF, Gephi's format: versions 1.1 to 1.3 are read."""

import re
from collections import defaultdict
from collections.abc import Iterable
from datetime import UTC, datetime, tzinfo
from typing import Any
from xml.etree.ElementTree import Element
from zoneinfo import ZoneInfo

from growctl.errors import InputError, quoted
from growctl.logs.formats.graphs.attributed_graph import AttributedGraph, Attributes, during
from growctl.logs.times.spells import Spell, gephi_spells


def read_gexf(name: str, graph: Element) -> AttributedGraph:
    groups: dict[Any, list[Element]] = defaultdict(list)
    for group in graph.iter("attributes"):
        groups[group.get("class")] += group
    titles = {(kind, one.get("id")): one.get("title") for kind, group in groups.items() for one in group}
    defaults = {
        kind: {one.get("title"): one.findtext("default") for one in group if one.findtext("default")}
        for kind, group in groups.items()
    }
    whole = graph.get("timeformat", graph.get("timetype")) in ("integer", "long", "int")
    zone = _zone(name, graph.get("timezone"))
    when = graph.get("timestamp", graph.get("start")) if graph.get("mode") == "slice" else None

    def lives(element: Element, own: dict[str, Any]) -> list[Attributes]:
        given = element.findall("attvalues/attvalue")
        values = {titles.get((element.tag, one.get("for", one.get("id")))): one.get("value") for one in given}
        try:
            spells = list(_spells(element, whole))
        except ValueError:
            which = f"{element.tag} {quoted(element.get('id', ''))}"
            raise InputError(f"{name}: cannot read the times of the {which}. Fix them.") from None
        spells = [Spell(_zoned(start or when, zone), _zoned(end, zone), flags) for start, end, flags in spells]
        return during(spells, own | defaults.get(element.tag, {}) | values)

    read = AttributedGraph(name, is_slice=when is not None)
    for node in graph.iter("node"):
        for attributes in lives(node, {}):
            read.add_node(node.get("id"), attributes)
    for edge in graph.iter("edge"):
        directed = edge.get("type", graph.get("defaultedgetype", "undirected")) == "directed"
        own = {"weight": edge.get("weight", "1"), "label": edge.get("label"), "kind": edge.get("kind")}
        for attributes in lives(edge, own):
            read.add_link(edge.get("source"), edge.get("target"), attributes, directed)
    return read


def _spells(element: Element, whole: bool) -> Iterable[Spell]:
    spans = [span for kind in ("spell", "slice", "timestamp") for span in element.findall(f"{kind}s/{kind}")]
    for span in spans or [element]:
        if listed := span.get("intervals") or span.get("timestamps"):
            yield from gephi_spells(listed, "intervals" in span.attrib, whole)
        elif stamp := span.get("timestamp") or span.get("value"):
            yield Spell(stamp, None, 0)
        else:
            start, end = span.get("start"), span.get("end")
            yield Spell.between(start or span.get("startopen"), end or span.get("endopen"), not start, not end, whole)


def _zone(name: str, text: str | None) -> tzinfo | None:
    if not text:
        return None
    try:
        if offset := re.fullmatch(r"(?:GMT|UTC)?([+-])(\d\d?):?(\d\d)?", text):
            return datetime.strptime(f"{offset[1]}{offset[2]:0>2}{offset[3] or '00'}", "%z").tzinfo
        return UTC if text == "Z" else ZoneInfo(text)
    except (KeyError, ValueError, OSError):
        raise InputError(
            f"{name} has the unknown timezone {quoted(text)}. Give it a name such as Europe/Berlin."
        ) from None


def _zoned(time: str | None, zone: tzinfo | None) -> str | None:
    if zone is None or time is None or not re.match(r"\d{4}-", time):
        return time
    try:
        read = datetime.fromisoformat(time)
        return (read if read.tzinfo else read.replace(tzinfo=zone)).astimezone(UTC).isoformat()
    except (ValueError, OverflowError):
        return time
