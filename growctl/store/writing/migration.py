"""From format 1 to format 2, in batches on both sides of the transaction of a network's first departure.

Before it, steps get their events and nodes their empty `presence_flips`, which format 1 passes over. Only after it
do nodes get `present`, since an older growctl that makes the move skips the removals of a node that has it.
The ledger's `moving` is the last step that may have too much for format 1, or too little for format 2.
"""

from collections.abc import Iterator

import numpy as np

from growctl.model.arrays import Array
from growctl.model.history import NEVER
from growctl.model.log import Log
from growctl.model.record import Head
from growctl.store.connection import Statement, Transaction
from growctl.store.packed import packs

_BETWEEN = """
MATCH (n:{0}) USING INDEX SEEK n:{0}(network, step)
WHERE n.network = $network AND $first <= n.step <= $last"""
_NODES, _STEPS = _BETWEEN.format("GrowNode"), _BETWEEN.format("GrowStep")
_STEP = "MATCH (s:GrowStep {network: $network, step: step}) USING INDEX SEEK s:GrowStep(network, step)"

_FIRST_UNPREPARED = f"{_STEPS} AND n.event IS NULL RETURN coalesce(min(n.step), $last)"
_REMOVALS = f"UNWIND $steps AS step {_STEP} SET s.event = 'removal'"
_ARRIVALS = f"""{_NODES}
SET n.presence_flips = []
WITH n, n.step AS step
CALL (n, step) {{ {_STEP} SET s += n {{event: 'arrival', .predicted_delta_nd, .reason, .out_links, .in_links}} }}"""
_LINKS = f"{_STEPS} AND n.event IS NULL SET n.event = 'link'"
_TIDYING = {
    1: [
        f"{_NODES} REMOVE n.presence_flips",
        f"{_STEPS} REMOVE n.event, n.predicted_delta_nd, n.reason, n.out_links, n.in_links",
    ],
    2: [f"{_NODES} AND n.present IS NULL SET n.present = true"],
}


def first_departure(log: Log, is_stored: Array) -> int | None:
    """Return the first row that makes a node leave, where none has left yet. `is_stored` is by the log's ids."""
    rows = log.rows
    added = np.flatnonzero(~rows.remove)
    there_from = np.append(np.where(is_stored, 0, len(log)), len(log))  # the last is for an empty end
    for end in (rows.source, rows.target):
        np.minimum.at(there_from, end[added], added)
    asked = np.flatnonzero(rows.remove & ~log.names_link())
    leaving = asked[there_from[np.maximum(rows.source, rows.target)[asked]] <= asked]
    return int(leaving[0]) if len(leaving) else None


def unprepared(transaction: Transaction, head: Head) -> tuple[int, Array]:
    """Return the step to go on from, and the steps of all removals in order.

    The steps before the first that has no event are done, since a writer only ever replaces the latest ones.
    """
    first = transaction.run(_FIRST_UNPREPARED, network=head.name, first=1, last=head.steps).single(True)[0]
    ended = packs.read_links(transaction, head).until_step
    return first, np.sort(ended[ended != NEVER])


def preparing(first: int, removals: Array, last: int, size: int) -> Iterator[tuple[list[Statement], int]]:
    """Yield the statements of each batch of steps, and the step that it reaches."""
    for start in range(first, last + 1, size):
        span = {"first": start, "last": (end := min(start + size - 1, last))}
        steps = removals[slice(*np.searchsorted(removals, [start, end + 1]))].tolist()
        yield [Statement(_REMOVALS, {"steps": steps}), Statement(_ARRIVALS, span), Statement(_LINKS, span)], end


def unmarking(last: int, size: int) -> Iterator[Statement]:
    """Yield what takes `present` from the nodes, a batch at a time, before the first departure is undone."""
    for first in range(1, last + 1, size):
        yield Statement(f"{_NODES} AND n.present REMOVE n.present", {"first": first, "last": first + size - 1})


def tidying(last: int, format: int, size: int) -> tuple[list[Statement], int | None]:
    """Return the statements that bring a batch of steps up to `last` into a format, and the last step still to do."""
    left = max(last - size, 0)
    return [Statement(cypher, {"first": left + 1, "last": last}) for cypher in _TIDYING[format]], left or None
