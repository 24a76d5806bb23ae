"""What each transaction's steps changed, on one GrowExcerpt node, so that a few steps can be read without the rest.

The graph finds a node's changes, but not a step's. An excerpt names a node by the step of its first arrival, which is
indexed. It counts from `first` to `last`; `forget_states` lowers `last`. Earlier releases stored none.

Each has the next `serial` of its network. So a reader who knows the latest can tell which steps are new since.
"""

import numpy as np
import pyarrow as pa

from growctl.model.arrays import Array, concat, pair_keys, take
from growctl.model.history import Changes, Excerpt, Transitions, empty
from growctl.model.record import Head
from growctl.store import paging
from growctl.store.connection import Statement, Transaction
from growctl.store.schema import Damaged

LABEL = "GrowExcerpt"
_CODEC = pa.Codec("zstd", 1)
_SAVE = """
MATCH (f:GrowFeed {network: $network}) SET f.serial = coalesce(f.serial, 0) + 1
CREATE (:GrowExcerpt {network: $network, serial: f.serial, first: $first, last: $last, transitions: $transitions,
                      changes: $changes})"""
_SINCE_SERIAL = """
MATCH (x:GrowExcerpt) USING INDEX SEEK x:GrowExcerpt(network, serial) WHERE x.network = $network AND x.serial > $serial
RETURN x.first, x.last < x.first AS is_mark ORDER BY x.first, is_mark DESC LIMIT 1"""
_FROM = """MATCH (x:GrowExcerpt) USING INDEX SEEK x:GrowExcerpt(network, last)
WHERE x.network = $network AND x.last >= $first"""
_BETWEEN = f"""
CALL () {{ {_FROM.replace("$first", "$last")} WITH x ORDER BY x.network, x.last LIMIT 1 RETURN x.last AS bound }}
{_FROM} AND x.first <= x.last <= bound RETURN x.first, x.last, x.transitions, x.changes ORDER BY x.last"""


def save(first: int, last: int, found: Transitions, changes: Changes, first_step: Array) -> Statement:
    source, target, step, time, remove = changes
    tables = {
        "transitions": _packed([first_step[found.node], *found[1:]]),
        "changes": _packed([first_step[source], first_step[target], step, time.view(np.int64), remove]),
    }
    return Statement(_SAVE, {"first": first, "last": last, **tables})


def unknown(first: int, last: int) -> Statement:
    """Say only that some steps were written."""
    return Statement(_SAVE, {"first": first, "last": last, "transitions": None, "changes": None})


def cut_within_a_moment(first: int) -> Statement:
    """Mark, by an excerpt of no steps, that the steps from one on were undone, and not all of its moment."""
    return unknown(first, first - 1)


def written_since(transaction: Transaction, name: str, serial: int) -> tuple[int | None, bool]:
    """Return the first step that has been written since, if any, and whether a moment was cut before that one."""
    found = transaction.run(_SINCE_SERIAL, network=name, serial=serial).single()
    return (found[0], found[1]) if found else (None, False)


def read(transaction: Transaction, head: Head, after: int, until: int) -> Excerpt | None:
    """Return None if some of these steps have no excerpt."""
    found, changes, reached = [empty(Transitions, np.int64)], [empty(Changes, head.clock.dtype)], after
    stored = transaction.run(_BETWEEN, network=head.name, first=after + 1, last=until).values() if after < until else []
    for first, last, *tables in stored:
        if first > reached + 1 or None in tables:
            return None
        own, (source, target, step, time, remove) = _unpacked(head, tables[0], 4), _unpacked(head, tables[1], 5)
        links, reached = Changes(source, target, step, time.view(head.clock.dtype), remove > 0), min(last, until)
        found.append(take(Transitions(*own), (own[1] > after) & (own[1] <= reached)))
        changes.append(take(links, (step > after) & (step <= reached)))

    def ids_of(nodes: Array) -> pa.Array:
        steps, place = np.unique(nodes, return_inverse=True)
        columns = {"id": paging.Column("n.id", str)}
        ids = paging.read_spans(transaction, head, "GrowNode", np.column_stack([steps, steps]), columns)["id"]
        if len(ids) != len(steps):
            raise Damaged(head.name, "a node that was stored is gone")
        return ids.take(place)

    joined = concat(found)
    joined = take(joined, np.argsort(pair_keys(joined.node, joined.step)))
    return Excerpt(joined, concat(changes), ids_of) if reached >= until else None


def _packed(columns: list[Array]) -> bytes:
    """Return the number of rows, and then the columns compressed, each as differences. All is little-endian int64."""
    rows = np.diff(np.array(columns, "<i8"), prepend=0)
    return len(columns[0]).to_bytes(8, "little") + bytes(_CODEC.compress(rows.tobytes(), asbytes=True))


def _unpacked(head: Head, packed: bytes, width: int) -> Array:
    try:
        rows = _CODEC.decompress(packed[8:], 8 * width * int.from_bytes(packed[:8], "little"))
    except (OSError, TypeError, ValueError, MemoryError, OverflowError):
        raise Damaged(head.name, "a GrowExcerpt cannot be read") from None
    return np.frombuffer(rows, "<i8").reshape(width, -1).cumsum(axis=1)
