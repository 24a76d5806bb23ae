"""The user's own graph, in the same database: read as columns, and annotated only when that is asked for."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from itertools import islice
from typing import Any

from growctl.errors import InputError, did_you_mean, quoted
from growctl.store.connection import Connection, Transaction
from growctl.store.queries.running import plain_value
from growctl.store.schema import LABELS, escaped

_PAGE = 20_000
_WRITTEN = ("predicted_delta_nd", "delta_nd", "role", "driver")


@dataclass(frozen=True)
class OwnGraph:
    label: str
    type: str
    id: str
    time: str | None = None
    node_time: str | None = None
    attributes: tuple[str, ...] = ()
    link_attributes: tuple[str, ...] = ()


def _as_text(value: str) -> str:
    """Return Cypher that spells any property so that the log readers understand it. A list becomes nothing.

    A float stays one, since Cypher would spell 12345678.0 as 1.2345678E7.
    """
    iso = f"toString(datetime({{datetime: {value}, timezone: '+00:00'}}))"
    return (
        f"CASE WHEN {value} IS :: ZONED DATETIME NOT NULL THEN {iso} WHEN {value} IS :: FLOAT NOT NULL THEN {value} "
        f"ELSE coalesce(toStringOrNull({value}), '') END"
    )


def check_names(connection: Connection, graph: OwnGraph, may_be_unused: Collection[str | None] = ()) -> None:
    if graph.label in LABELS:
        raise InputError(f"{graph.label} is one of growctl's own labels. Name a label of yours.")
    keys = "db.propertyKeys()"
    for option, wanted, procedure in (
        ("--label", graph.label, "db.labels()"),
        ("--type", graph.type, "db.relationshipTypes()"),
        ("--id", graph.id, keys),
        ("--time", graph.time, keys),
        ("--node-time", graph.node_time, keys),
        *(("--attribute", name, keys) for name in graph.attributes),
        *(("--link-attribute", name, keys) for name in graph.link_attributes),
    ):
        known = [row[0] for row in connection.rows(f"CALL {procedure}")]
        if wanted is not None and wanted not in known and wanted not in may_be_unused:
            raise InputError(f"the database has no {quoted(wanted)} for {option}.{did_you_mean(wanted, known)}")


def read(connection: Connection, graph: OwnGraph) -> tuple[list[list[Any]], list[list[Any]]]:
    """Return pages of nodes as (element ids, ids, times, values), and of links as (sources, targets, times, values).

    An element id means one node only within a transaction, so all are read in one.
    """
    nodes = f"""
    UNWIND $page AS element
    MATCH (n) WHERE elementId(n) = element
    RETURN collect(element), collect({_as_text("n[$id]")}), collect({_as_text("n[$time]")}),
           collect([key IN $keys | n[key]])"""
    links = f"""
    UNWIND $page AS element
    MATCH (a) WHERE elementId(a) = element
    MATCH (a)-[l:{escaped(graph.type)}]->(b:{escaped(graph.label)})
    RETURN collect(element), collect(elementId(b)), collect({_as_text("l[$time]")}), collect([key IN $keys | l[key]])"""

    def pull(transaction: Transaction) -> tuple[list[list[Any]], list[list[Any]]]:
        elements = transaction.run(f"MATCH (n:{escaped(graph.label)}) RETURN elementId(n)").value()

        def pages(cypher: str, size: int, time: str | None, keys: tuple[str, ...]) -> list[list[Any]]:
            parts = (elements[start : start + size] for start in range(0, len(elements), size))
            given = {"id": graph.id, "time": time or "", "keys": list(keys)}
            found = [transaction.run(cypher, given, page=part).single(True).values() for part in parts]
            return [[*page[:-1], plain_value(page[-1]) if keys else page[-1]] for page in found]

        return pages(nodes, _PAGE, graph.node_time, graph.attributes), pages(
            links, _PAGE // 4, graph.time, graph.link_attributes
        )

    return connection.transact(pull, write=False)


def annotate(connection: Connection, graph: OwnGraph, network: str, elements: Mapping[str, tuple[str, Any]]) -> None:
    """Copy each GrowNode's answers to the user's node with that id, where they differ.

    `elements` has each node's element id and id as they were read. The former may have passed to another node since,
    so it only helps to find the node, and the id decides.
    """
    differs = " OR ".join(
        f"NOT coalesce(n.growctl_{name} = g.{name}, coalesce(n.growctl_{name}, g.{name}) IS NULL)" for name in _WRITTEN
    )
    cypher = f"""
    UNWIND range(0, size($ids) - 1) AS i
    MATCH (g:GrowNode {{network: $network, id: $ids[i]}}) USING INDEX SEEK g:GrowNode(network, id)
    MATCH (n) WHERE elementId(n) = $elements[i][0]
    WITH n, g WHERE n:{escaped(graph.label)} AND {_as_text("n[$id]")} = $elements[i][1] AND ({differs})
    SET {", ".join(f"n.growctl_{name} = g.{name}" for name in _WRITTEN)}"""
    pairs = iter(elements.items())
    while page := dict(islice(pairs, _PAGE)):
        parameters = {"network": network, "id": graph.id, "ids": list(page), "elements": list(page.values())}
        connection.transact(lambda transaction, given=parameters: transaction.run(cypher, given).consume())  # type: ignore[misc]
