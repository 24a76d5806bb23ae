"""A second, compact copy of a network's links: each transaction's additions and removals, on one GrowPack node.

Following LINKs costs the server microseconds each, which every later ingest and every analysis would pay. Packs are
written in the same transaction as the LINKs, and `verify` compares the two.
"""

from collections.abc import Callable

import numpy as np
import pyarrow as pa

from growctl.model.arrays import Array, concat, take
from growctl.model.history import Changes, Links, empty, lifetimes
from growctl.model.record import Head
from growctl.store.connection import Statement, Transaction
from growctl.store.schema import Damaged

_CODEC = pa.Codec("zstd", 1)
_STEPS_A_PAGE = 500_000
_NEAR = 1000  # steps
_FROM = "MATCH (p:GrowPack) USING INDEX SEEK p:GrowPack(network, last) WHERE p.network = $network AND p.last >= $first"


def save(changes: Changes) -> list[Statement]:
    """A pack is five rows of little-endian int64, each as differences: source, target, step, time's bits, remove."""
    if not len(changes.step):
        return []
    rows = np.array([*changes[:3], changes.time.view(np.int64), changes.remove], "<i8")
    packed = _CODEC.compress(np.diff(rows, prepend=0).tobytes(), asbytes=True)
    cypher = "CREATE (:GrowPack {network: $network, last: $last, size: $size, changes: $changes})"
    return [
        Statement(
            cypher, {"last": int(changes.step.max()), "size": len(changes.step), "changes": packed}, independent=True
        )
    ]


def read_links(transaction: Transaction, head: Head) -> Links:
    return links_of(_read(transaction, head, 1), head)


def links_of(changes: Changes, head: Head) -> Links:
    """Return the links that all changes up to a head's step make."""
    if changes.remove.any():
        changes = take(changes, np.argsort(changes.step, kind="stable"))
    links, unpaired = lifetimes(changes)
    if len(unpaired) or 2 * len(links.step) - len(changes.step) != head.counts.links:
        raise Damaged(head.name, "its GrowPacks do not hold its links")
    return links


def changes_from(transaction: Transaction, head: Head, first: int) -> Changes:
    changes = _read(transaction, head, first)
    return take(changes, changes.step >= first)


def forget(transaction: Transaction, head: Head, first: int) -> list[Statement]:
    """Return the statements that take the changes from a step on out of the packs."""
    changes = _read(transaction, head, first)
    return [Statement(f"{_FROM} DELETE p", {"first": first}), *save(take(changes, changes.step < first))]


def changes_at(transaction: Transaction, head: Head, steps: Array) -> Changes:
    """Return the one change of each of these sorted steps."""
    changes = _some_changes_at(transaction, head, steps)
    if len(changes.step) != len(steps):
        raise Damaged(head.name, "its GrowSteps and GrowPacks disagree")
    return take(changes, np.argsort(changes.step))


def changes_between(
    transaction: Transaction, head: Head, first: int, last: int, are_all: Callable[[Changes], bool]
) -> Changes:
    """Return the changes of the steps `first` to `last`.

    A moment that was reopened has some in later packs, so ever more of those are read until the changes `are_all`.
    """
    cypher = f"{_FROM} WITH p ORDER BY p.network, p.last LIMIT $packs RETURN max(p.last)"
    changes, unread, packs = empty(Changes, head.clock.dtype), first, 1
    while not are_all(changes):
        bound = transaction.run(cypher, network=head.name, first=max(unread, last), packs=packs).single(True)[0]
        if bound is None and unread > last:
            raise Damaged(head.name, "its GrowPacks do not hold its links")
        more = _read(transaction, head, unread, bound := bound or last)
        changes = concat([changes, take(more, (more.step >= first) & (more.step <= last))])
        unread, packs = bound + 1, 4 * packs
    return changes


def _some_changes_at(transaction: Transaction, head: Head, steps: Array) -> Changes:
    """Return at least one change for each of these sorted steps.

    A step is in the first pack that ends at or after it, unless a reopened moment has put other packs in between.
    """
    cypher = """
    UNWIND $spans AS span
    CALL (span) {
      MATCH (q:GrowPack) USING INDEX SEEK q:GrowPack(network, last) WHERE q.network = $network AND q.last >= span[1]
      WITH q ORDER BY q.network, q.last LIMIT 1 RETURN max(q.last) AS bound
    }
    MATCH (p:GrowPack) USING INDEX SEEK p:GrowPack(network, last)
    WHERE p.network = $network AND span[0] <= p.last <= coalesce(bound, span[1])
    WITH DISTINCT p RETURN collect(p.size), collect(p.changes)"""
    parts, missing, beyond = [empty(Changes, head.clock.dtype)], steps, 0
    while len(missing):
        if beyond > 4 * head.steps + _NEAR:
            raise Damaged(head.name, "its GrowPacks do not hold its links")
        ends = np.flatnonzero(np.diff(missing) > _NEAR)
        spans = np.column_stack([missing[np.append(0, ends + 1)], missing[np.append(ends, -1)] + beyond])
        sizes, packs = transaction.run(cypher, network=head.name, spans=spans.tolist()).single(True)
        if sizes or packs:
            found = _unpacked(head, sizes, packs)
            parts.append(
                take(found, missing[np.searchsorted(missing, found.step).clip(max=len(missing) - 1)] == found.step)
            )
        missing, beyond = np.setdiff1d(missing, parts[-1].step), max(4 * beyond, _NEAR)
    return concat(parts)


def _read(transaction: Transaction, head: Head, first: int, last: int | None = None) -> Changes:
    """Return all changes in the packs that end from the step `first` to `last`, or to the head's."""
    cypher = f"{_FROM} AND p.last < $end RETURN collect(p.size), collect(p.changes)"
    parts, end = [empty(Changes, head.clock.dtype)], 1 + (last or head.steps)
    for start in range(first, end, _STEPS_A_PAGE):
        page = {"first": start, "end": min(start + _STEPS_A_PAGE, end)}
        sizes, packs = transaction.run(cypher, page, network=head.name).single(True)
        parts += [_unpacked(head, sizes, packs)] if sizes or packs else []
    return concat(parts)


def _unpacked(head: Head, sizes: list[int], packs: list[bytes]) -> Changes:
    try:
        pieces = [_CODEC.decompress(pack, 40 * size) for size, pack in zip(sizes, packs, strict=True)]
    except (OSError, TypeError, ValueError):
        raise Damaged(head.name, "a GrowPack cannot be read") from None
    rows = np.hstack([np.frombuffer(piece, "<i8").reshape(5, -1).cumsum(axis=1) for piece in pieces])
    source, target = rows[:2].astype(np.int32)
    return Changes(source, target, rows[2].copy(), rows[3].copy().view(head.clock.dtype), rows[4] > 0)
