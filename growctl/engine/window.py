"""A sliding window: it puts the expiries among a log's rows, and remembers only the rows that it still holds."""

import numpy as np

from growctl.engine.kernels.expiries import HEAD, TAIL, WRITTEN, Events, Queue, index_queue, merge_expiries
from growctl.engine.kernels.steps import EXPIRE
from growctl.model.arrays import Array, Saved, enlarged, pair_keys, take
from growctl.model.history import Renewals

_SHORTEST_QUEUE = 1 << 12


class Window:
    _queue: Queue
    refills = 0  # how often the queue has been built anew, each time at the cost of its whole length

    def __init__(self, length: float, nodes: int = 0, held: Renewals | None = None) -> None:
        """Begin with the additions `held`, in any order. They include the latest of each live link and node."""
        self._length = length
        held = Renewals(*np.zeros((3, 0), np.int64)) if held is None else take(held, np.argsort(held.time))
        self._refill(held.source, held.target, _ordinal(held.time + length), np.zeros(nodes, np.int32))

    def saved(self) -> Saved:
        return {"length": self._length, "queue": self._queue}

    @classmethod
    def from_saved(cls, saved: Saved) -> "Window":
        self = cls(saved["length"])
        self._queue = Queue(*saved["queue"])
        return self

    def with_expiries(self, rows: Events, nodes: int) -> Events:
        queue = self._queue
        if nodes > len(queue.latest_of_node):
            self._queue = queue._replace(latest_of_node=enlarged(queue.latest_of_node, 2 * nodes))
        most = len(rows.row) + 3 * (len(rows.row) + queue.tally[TAIL] - queue.tally[HEAD])
        ordered, due = rows._replace(time=_ordinal(rows.time)), _ordinal(rows.time + self._length)
        out = Events(*(np.empty(most, column.dtype) for column in ordered))
        queue.tally[WRITTEN] = done = 0
        while (done := merge_expiries(self._queue, ordered, due, done, out)) < len(due):
            full = self._queue
            held = slice(full.tally[HEAD], full.tally[TAIL])
            self._refill(full.source[held], full.target[held], full.due[held], full.latest_of_node)
            self._queue.tally[WRITTEN] = full.tally[WRITTEN]
        out = take(out, slice(self._queue.tally[WRITTEN]))
        _order_ties(out)
        return out._replace(time=_ordinal(out.time.view(rows.time.dtype), back=True).view(rows.time.dtype))

    def _refill(self, source: Array, target: Array, due: Array, latest_of_node: Array) -> None:
        capacity = max(3 * len(due), _SHORTEST_QUEUE)
        slots = 1 << (3 * capacity // 2).bit_length()
        self._queue = Queue(
            source=enlarged(source.astype(np.int32), capacity),
            target=enlarged(target.astype(np.int32), capacity),
            due=enlarged(due, capacity),
            renewed=np.zeros(capacity, bool),
            keys=np.zeros(slots, np.int64),
            latest_of_link=np.zeros(slots, np.int32),
            latest_of_node=latest_of_node,
            tally=np.array([0, len(due), 0]),
        )
        index_queue(self._queue)
        self.refills += 1


def _ordinal(times: Array, back: bool = False) -> Array:
    """Return integers that are ordered as the times are, so that one kernel serves all. `back` undoes that."""
    if times.dtype.kind != "f":
        return times.astype(np.int64, copy=False)
    bits = (times if back else times + 0.0).view(np.int64)  # adding 0 turns −0 into 0
    return np.asarray(bits ^ (bits >> 63 & np.iinfo(np.int64).max))


def _order_ties(events: Events) -> None:
    """Put the expiries of one time in an order that does not depend on repeats: links, then nodes, each by number."""

    def key(places: Array) -> Array:
        target = events.target[places]
        return np.asarray(pair_keys(events.source[places], target + 1) | (target < 0).astype(np.int64) << 62)

    expires = events.kind == EXPIRE
    follows = np.flatnonzero(expires[1:] & expires[:-1] & (events.time[1:] == events.time[:-1])) + 1
    run = np.cumsum(np.diff(follows, prepend=-1) > 1)
    follows = follows[np.isin(run, run[key(follows) < key(follows - 1)])]
    tied = np.union1d(follows - 1, follows)
    order = tied[np.lexsort((key(tied), events.time[tied]))]
    events.source[tied], events.target[tied] = events.source[order], events.target[order]
