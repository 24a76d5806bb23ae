"""The additions that a network with a window was given, repeats included: each transaction's, on one GrowRenewal node.

A repeat makes no step, but it puts an expiry off. The latest of these let an ingest go on, and the others tell a row
that is fed again from a late one.
"""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from growctl.model.arrays import Array, concat, pair_keys, take
from growctl.model.history import Renewals, empty
from growctl.model.record import Head
from growctl.store.connection import Statement, Transaction
from growctl.store.schema import Damaged

_CODEC = pa.Codec("zstd", 1)
_ROWS_A_NODE = 500_000
_SINCE = """
MATCH (r:GrowRenewal) USING INDEX SEEK r:GrowRenewal(network, last) WHERE r.network = $network AND r.last >= $since"""


def save(renewals: Renewals) -> list[Statement]:
    """A node holds three rows of little-endian int64, each as differences: source, target, and time's bits."""
    cypher = "CREATE (:GrowRenewal {network: $network, last: $last, size: $size, rows: $rows})"
    statements = []
    for start in range(0, len(renewals.time), _ROWS_A_NODE):
        source, target, time = take(renewals, slice(start, start + _ROWS_A_NODE))
        rows = np.diff(np.array([source, target, time.view(np.int64)], "<i8"), prepend=0)
        packed = _CODEC.compress(rows.tobytes(), asbytes=True)
        statements.append(
            Statement(cypher, {"last": time.max().item(), "size": len(time), "rows": packed}, independent=True)
        )
    return statements


def read(transaction: Transaction, head: Head, since: float | None = None) -> Renewals:
    """Return the additions from a time on, in no order."""
    since = -np.inf if since is None else since
    return concat([take(part, part.time >= since) for part in _parts(transaction, head, since)])


def forget(transaction: Transaction, head: Head, nodes: Array, links: tuple[Array, Array]) -> list[Statement]:
    """Return the statements that take out the last time's mentions of these nodes, and its additions of these links."""
    time = head.time or 0
    held = concat(list(_parts(transaction, head, time)))
    is_link = np.isin(pair_keys(held.source, held.target), pair_keys(*links))
    is_mention = np.isin(np.maximum(held.source, held.target), nodes)
    goes = (held.time == time) & np.where(np.minimum(held.source, held.target) >= 0, is_link, is_mention)
    return [Statement(f"{_SINCE} DELETE r", {"since": time}), *save(take(held, ~goes))]


def _parts(transaction: Transaction, head: Head, since: float) -> Iterator[Renewals]:
    yield empty(Renewals, head.clock.dtype)
    for size, packed in transaction.run(f"{_SINCE} RETURN r.size, r.rows", network=head.name, since=since):
        try:
            rows = np.frombuffer(_CODEC.decompress(packed, 24 * size), "<i8").reshape(3, -1).cumsum(axis=1)
        except (OSError, TypeError, ValueError):
            raise Damaged(head.name, "a GrowRenewal cannot be read") from None
        yield Renewals(rows[0].astype(np.int32), rows[1].astype(np.int32), rows[2].copy().view(head.clock.dtype))
