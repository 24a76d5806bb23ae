"""Reads a network's nodes, links and steps as columns. Lists travel many times faster than records do."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from growctl import progress
from growctl.model.arrays import Array
from growctl.model.history import LINK, REMOVAL, States
from growctl.model.record import Head
from growctl.store.connection import Transaction
from growctl.store.schema import Damaged, from_stored_time

MISSING = -(2**62)  # stands for an absent number, since collect() drops nulls
_PAGE = 50_000
_LINKS_A_PAGE = 200_000
_END = 2**62


class Column(NamedTuple):
    cypher: str
    type: Any = np.int64  # or str, or list for lists of integers


def time_column(head: Head, stored: str) -> Column:
    return Column(from_stored_time(head.clock, stored), head.clock.dtype)


def read_nodes(transaction: Transaction, head: Head, columns: Mapping[str, Column], last: int = _END) -> dict[str, Any]:
    """Read GrowNodes `n` in order of arrival, up to the step `last`."""
    return _read_in_order(
        transaction, head, "GrowNode", columns, None if head.departures else head.counts.nodes, (-_END, last)
    )


def read_steps(
    transaction: Transaction, head: Head, columns: Mapping[str, Column], first: int = -_END, last: int = _END
) -> dict[str, Any]:
    """Read GrowSteps `n` in order."""
    return _read_in_order(transaction, head, "GrowStep", columns, None, (first, last))


def state_columns(head: Head) -> dict[str, Column]:
    columns = {field: Column(f"n.{field}", np.int32) for field in States._fields}
    return columns | {"step": Column("n.step"), "time": time_column(head, "n.time")}


def with_removals_told(states: States) -> States:
    """Format 1 does not say which steps are removals, but the counts do.

    A removal raises N_D, or leaves it and raises one of three other counts. An addition does the reverse.
    """
    rose = [np.diff(count, prepend=0) > 0 for count in (states.critical, states.redundant, states.redundant_t)]
    removed = (states.delta_nd > 0) | ((states.delta_nd == 0) & np.any(rose, axis=0))
    states.node[removed & (states.node == LINK)] = REMOVAL
    return states


def read_spans(
    transaction: Transaction,
    head: Head,
    label: str,
    spans: Array,
    columns: Mapping[str, Column],
    where: str = "true",
    then: str = "WITH n ORDER BY n.step",
    **parameters: Any,
) -> dict[str, Any]:
    """Read the nodes `n` whose steps lie within pairs of a first and a last."""
    cypher = f"""
    UNWIND $spans AS span
    MATCH (n:{label}) USING INDEX SEEK n:{label}(network, step)
    WHERE n.network = $network AND span[0] <= n.step <= span[1] AND {where} {then}"""
    return read_once(transaction, head, cypher, columns, spans=spans.tolist(), **parameters)


def read_once(
    transaction: Transaction, head: Head, match: str, columns: Mapping[str, Column], **parameters: Any
) -> dict[str, Any]:
    page = transaction.run(f"{match} RETURN {_collected(columns)}", parameters, network=head.name).single(True)
    return _joined(head, iter([page.values()]), columns)


def read_links(
    transaction: Transaction, head: Head, sources: list[int], columns: Mapping[str, Column]
) -> dict[str, Any]:
    """Read the links `(a)-[l]->(b)` out of the nodes that arrived at these steps."""
    cypher = f"""
    UNWIND $sources AS step
    MATCH (a:GrowNode {{network: $network, step: step}})-[l:LINK]->(b) USING INDEX SEEK a:GrowNode(network, step)
    RETURN {_collected(columns)}"""
    # Old nodes tend to have the most links, so each page takes nodes of every age.
    pages = 1 + max(
        len(sources) // _PAGE, len(sources) * head.counts.links // max(head.counts.nodes, 1) // _LINKS_A_PAGE
    )

    def read() -> Iterator[list[Any]]:
        with progress.task("Reading links", pages) as advance:
            for page in range(pages):
                yield transaction.run(cypher, network=head.name, sources=sources[page::pages]).single(True).values()
                advance(1)

    return _joined(head, read(), columns)


def read_presence(transaction: Transaction, head: Head, steps: list[int]) -> dict[str, Any]:
    """Read each arrival and departure of the nodes that first arrived at these steps, each node's in order."""
    columns = {"node": Column("first"), "step": Column("s.step"), "time": time_column(head, "s.time")}
    columns["leaves"] = Column("i % 2")
    cypher = f"""
    UNWIND $steps AS first
    MATCH (n:GrowNode {{network: $network, step: first}}) USING INDEX SEEK n:GrowNode(network, step)
    WITH first, [first] + coalesce(n.presence_flips, []) AS flips
    UNWIND range(0, size(flips) - 1) AS i
    MATCH (s:GrowStep {{network: $network, step: flips[i]}}) USING INDEX SEEK s:GrowStep(network, step)
    WITH first, i, s ORDER BY s.step
    RETURN {_collected(columns)}"""
    parts = (steps[at : at + _PAGE] for at in range(0, len(steps) + 1, _PAGE))
    lists = (transaction.run(cypher, network=head.name, steps=part).single(True).values() for part in parts)
    return _joined(head, lists, columns)


def _read_in_order(
    transaction: Transaction,
    head: Head,
    label: str,
    columns: Mapping[str, Column],
    total: int | None,
    span: tuple[int, int],
) -> dict[str, Any]:
    cypher = f"""
    MATCH (n:{label}) USING INDEX SEEK n:{label}(network, step) WHERE n.network = $network AND $after < n.step <= $last
    WITH n ORDER BY n.network, n.step LIMIT {_PAGE}
    RETURN max(n.step), {_collected(columns)}"""

    def read() -> Iterator[list[Any]]:
        after, last = span[0] - 1, span[1]
        with progress.task(f"Reading {label}s", total) as advance:
            while True:
                after, *lists = transaction.run(cypher, network=head.name, after=after, last=last).single(True).values()
                yield lists
                advance(len(lists[0]))
                if len(lists[0]) < _PAGE:
                    return

    return _joined(head, read(), columns)


def _collected(columns: Mapping[str, Column]) -> str:
    absent = {str: "''", list: f"[{MISSING}]"}
    return ", ".join(
        f"collect(coalesce({column.cypher}, {absent.get(column.type, MISSING)})) AS `{name}`"
        for name, column in columns.items()
    )


def _joined(head: Head, pages: Iterator[list[Any]], columns: Mapping[str, Column]) -> dict[str, Any]:
    arrow = {str: pa.large_string(), list: pa.large_list(pa.int64())}
    parts: dict[str, list[Any]] = {name: [] for name in columns}
    for page in pages:
        for (name, (cypher, kind)), values in zip(columns.items(), page, strict=True):
            try:
                parts[name].append(pa.array(values, arrow[kind]) if kind in arrow else np.array(values, kind))
            except (TypeError, ValueError, OverflowError):
                raise Damaged(head.name, f"{cypher} is missing or of the wrong type somewhere") from None
    return {
        name: (pa.concat_arrays if columns[name].type in arrow else np.concatenate)(parts.pop(name)) for name in columns
    }
