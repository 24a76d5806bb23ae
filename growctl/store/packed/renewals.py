"""The additions that a network with a window was given, repeats included: each transaction's, on one GrowRenewal node.

A repeat makes no step, but it puts an expiry off. The latest of these let an ingest go on, and the others tell a row
that is fed again from a late one.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa

from growctl.model.arrays import Array, are_among, concat, row_keys, take
from growctl.model.history import Renewals, empty
from growctl.model.record import Head
from growctl.store.connection import Statement, Transaction
from growctl.store.schema import Damaged

LABEL = "GrowRenewal"
_CODEC = pa.Codec("zstd", 1)
_ROWS_A_NODE = 500_000
_SINCE = """
MATCH (r:GrowRenewal) USING INDEX SEEK r:GrowRenewal(network, last) WHERE r.network = $network AND r.last >= $since"""


def save(renewals: Renewals, ingest: int) -> list[Statement]:
    cypher = "CREATE (:GrowRenewal {network: $network, ingest: $ingest, last: $last, size: $size, rows: $rows})"
    parts = (take(renewals, slice(start, start + _ROWS_A_NODE)) for start in range(0, len(renewals.time), _ROWS_A_NODE))
    return [Statement(cypher, _properties(part) | {"ingest": ingest}, independent=True) for part in parts]


def read(transaction: Transaction, head: Head, since: float | None = None) -> Renewals:
    """Return the additions from a time on, in no order."""
    since = -np.inf if since is None else since
    parts = [take(part, part.time >= since) for _, part in _parts(transaction, head, since)]
    return concat([empty(Renewals, head.clock.dtype), *parts])


def forget(
    transaction: Transaction, head: Head, after: float, undone: Renewals | None = None, first_ingest: int = 0
) -> list[Statement]:
    """Return the statements that take out the additions after a time, and those that made the `undone` links and nodes.

    What was stored before `first_ingest` stays.
    """
    undone = empty(Renewals, head.clock.dtype) if undone is None else take(undone, undone.time <= after)
    statements, made = [], _keys(undone)
    for element, part in _parts(transaction, head, min([after, *np.unique(undone.time)[:1].tolist()]), first_ingest):
        goes = (part.time > after) | are_among(_keys(part), made)
        if goes.any():
            kept = {} if goes.all() else _properties(take(part, ~goes))
            cypher = f"MATCH (r) WHERE elementId(r) = $element {'SET r += $kept' if kept else 'DELETE r'}"
            statements.append(Statement(cypher, {"element": element, "kept": kept}))
    return statements


def _keys(renewals: Renewals) -> tuple[Array, Array]:
    return row_keys(renewals.source, renewals.target), renewals.time


def _properties(renewals: Renewals) -> dict[str, Any]:
    """A node holds three rows of little-endian int64, each as differences: source, target, and time's bits."""
    source, target, time = renewals
    rows = np.diff(np.array([source, target, time.view(np.int64)], "<i8"), prepend=0)
    return {"last": time.max().item(), "size": len(time), "rows": _CODEC.compress(rows.tobytes(), asbytes=True)}


def _parts(transaction: Transaction, head: Head, since: float, first_ingest: int = 0) -> Iterator[tuple[str, Renewals]]:
    cypher = f"{_SINCE} AND coalesce(r.ingest, 1) >= $ingest RETURN elementId(r), r.size, r.rows"
    for element, size, packed in transaction.run(cypher, network=head.name, since=since, ingest=first_ingest):
        try:
            rows = np.frombuffer(_CODEC.decompress(packed, 24 * size), "<i8").reshape(3, -1).cumsum(axis=1)
        except (OSError, TypeError, ValueError):
            raise Damaged(head.name, "a GrowRenewal cannot be read") from None
        yield (
            element,
            Renewals(rows[0].astype(np.int32), rows[1].astype(np.int32), rows[2].copy().view(head.clock.dtype)),
        )
