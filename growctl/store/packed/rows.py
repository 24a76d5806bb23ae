"""Rows as Arrow streams, some on each private node. They name nodes by their ids, and so outlast a replay.

A set of rows has the times of its `first` and its `last` on each node, and the `ingest` that stored it.
"""

import io
from dataclasses import replace

import numpy as np
import pyarrow as pa

from growctl.model.arrays import Array
from growctl.model.attributes import PREFIX
from growctl.model.clock import Clock
from growctl.model.log import Log, Rows
from growctl.model.record import Head
from growctl.store.connection import Statement, Transaction
from growctl.store.schema import Damaged

ROWS_A_NODE = 200_000


def as_stream(table: pa.Table) -> bytes:
    sink = io.BytesIO()
    with pa.ipc.new_stream(sink, table.schema, options=pa.ipc.IpcWriteOptions(compression="zstd")) as writer:
        writer.write_table(table)
    return sink.getvalue()


def packed(log: Log) -> bytes:
    """The columns remove, joined and came_at are there only where they say something."""
    log = log.compact()
    source, target = (
        pa.DictionaryArray.from_arrays(pa.array(codes, mask=codes < 0), log.ids) for codes in log.rows[:2]
    )
    columns = {"source": source, "target": target, "time": log.rows.time}
    columns |= {name: flags for name in ("remove", "joined") if (flags := getattr(log.rows, name)).any()}
    columns |= {} if log.came_at is None else {"came_at": log.came_at}
    return as_stream(pa.table(columns | {PREFIX + name: cells for name, cells in log.link_cells.items()}))


def unpacked(data: bytes, clock: Clock) -> Log:
    table = pa.ipc.open_stream(bytes(data)).read_all()
    columns = {name: table[name].combine_chunks() for name in table.column_names}
    cells = {name.removeprefix(PREFIX): columns.pop(name) for name in table.column_names if name.startswith(PREFIX)}
    source, target = columns.pop("source"), columns.pop("target")
    more = {name: column.to_numpy(zero_copy_only=False) for name, column in columns.items()}
    codes = (end.indices.fill_null(-1).to_numpy() for end in (source, target))
    rows, came_at = Rows.of(next(codes), next(codes), more.pop("time")), more.pop("came_at", None)
    return Log(source.dictionary, rows._replace(**more), clock, link_cells=cells, came_at=came_at)


def save(label: str, log: Log, ingest: int | None, with_cells: bool = False, **more: object) -> list[Statement]:
    """Return the statements that add these rows to a set, as a rule without their attributes."""
    statements, log = [], log if with_cells else replace(log, link_cells={})
    for start in range(0, len(log), ROWS_A_NODE):
        properties = _properties(log.take(slice(start, start + ROWS_A_NODE))) | {"ingest": ingest} | more
        assigned = ", ".join(f"{name}: ${name}" for name in ("network", *properties))
        statements.append(Statement(f"CREATE (:{label} {{{assigned}}})", properties, independent=True))
    return statements


def checked(label: str, head: Head, first: float, last: float, data: bytes) -> Log:
    """Return the rows of one node of a set."""
    try:
        log = unpacked(data, head.clock)
        if (first, last) == (log.own_time.min(), log.rows.time.max()):
            return log
    except (OSError, TypeError, ValueError, KeyError, pa.ArrowException):
        pass
    raise Damaged(head.name, f"a {label} cannot be read")


def forget_after(transaction: Transaction, label: str, head: Head, time: float) -> list[Statement]:
    """Return the statements that take the rows after a time out of a set."""
    later = f"MATCH (n:{label}) WHERE n.network = $network AND n.last > $time"
    statements = []
    for element, *node in transaction.run(
        f"{later} AND n.first <= $time RETURN elementId(n), n.first, n.last, n.rows", network=head.name, time=time
    ):
        log = checked(label, head, *node)
        if len(kept := log.take(log.rows.time <= time)):
            cypher = "MATCH (n) WHERE elementId(n) = $element SET n += $kept"
            statements.append(Statement(cypher, {"element": element, "kept": _properties(kept)}))
    return [*statements, Statement(f"{later} DELETE n", {"time": time})]


def forget_ingests(label: str, first: int) -> Statement:
    """Take out what an ingest and all later ones stored. What earlier releases stored is the first."""
    cypher = f"""MATCH (n:{label}) WHERE n.network = $network AND n.last IS NOT NULL
    AND coalesce(n.ingest, 1) >= $first DELETE n"""
    return Statement(cypher, {"first": first})


def no_rows(clock: Clock) -> Log:
    nothing: Array = np.zeros(0, clock.dtype)
    return Log(pa.array([], pa.large_string()), Rows.of(nothing, nothing, nothing), clock)


def _properties(log: Log) -> dict[str, object]:
    return {"first": log.own_time.min().item(), "last": log.rows.time.max().item(), "rows": packed(log)}
