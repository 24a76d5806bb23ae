"""Telling a listener of a stream's arrivals."""

from collections import deque
from collections.abc import Callable
from typing import Any

import numpy as np

from growctl.engine.engine import Batch
from growctl.ingest.session import Session
from growctl.model.history import EXACT_DELTA, PREDICTED_DELTA, REASONS

Arrival = dict[str, Any]


class Announcer:
    """Tells of each arrival once its moment is over, since until then more rows can change what it did."""

    def __init__(self, session: Session, listener: Callable[[Arrival], None]) -> None:
        self._session, self._stored, self._listener = session, session.stored, listener
        self._open: deque[tuple[int, float, Arrival]] = deque()  # with step and time, in order
        self._last_removal = 0
        session.pipeline.listeners.append(self._note)

    def announce(self, everything: bool = False) -> None:
        seen = self._stored.ledger.seen
        while self._open:
            step, when, arrival = self._open[0]
            if not (everything or seen is None or when < seen or step < self._last_removal):
                break
            self._open.popleft()
            self._listener(arrival)

    def _note(self, batch: Batch) -> None:
        arrivals, clock = batch.arrivals, self._session.clock
        ids = self._stored.engine.node_index.ids.take(arrivals.node)
        n_d = batch.states.n_d[batch.states.node >= 0]
        endings = np.append(batch.changes.step[batch.changes.remove], batch.departures.step)
        self._last_removal = int(endings.max(initial=self._last_removal))
        while self._open and self._open[-1][0] >= batch.first:  # reopened, or rewound
            self._open.pop()
        columns = ids.to_pylist(), n_d.tolist(), *(column.tolist() for column in arrivals[1:])
        for node, total, step, when, out_links, in_links, reason in zip(*columns, strict=True):
            arrival = {"node": node, "step": step, "time": clock.value(when), "out_links": out_links}
            arrival |= {"in_links": in_links, "predicted_delta_nd": int(PREDICTED_DELTA[reason])}
            arrival |= {"delta_nd": int(EXACT_DELTA[reason]), "n_d": total, "reason": REASONS[reason]}
            self._open.append((step, when, arrival))
