"""A history kept in memory."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from growctl.engine.engine import Batch, Engine
from growctl.engine.planner import Plan
from growctl.model.arrays import Array, concat
from growctl.model.attributes import Attributes
from growctl.model.clock import Clock
from growctl.model.contacts import Contacts, NoContacts
from growctl.model.history import Arrivals, Changes, Departures, Flips, Links, States, empty, lifetimes
from growctl.model.record import Head

_MOST_PIECES = 4096  # single events make tiny tables, which cost more to keep apart than to join


class InMemoryHistory:
    """An engine with all the batches that it has given out, as a Record. No batch may reopen an earlier one."""

    def __init__(self, name: str, clock: Clock) -> None:
        self.engine, self.head = Engine(), Head(name, clock)
        self._arrivals = [empty(Arrivals, clock.dtype)]
        self._departures = [empty(Departures, clock.dtype)]
        self._states = [empty(States, clock.dtype)]
        self._changes = [empty(Changes, clock.dtype)]
        self._plans: list[Plan] = []  # whose changes have not been asked for yet
        self._flipped = [np.zeros(0, np.int32)]
        self._links: Links | None = None
        self.attributes = Attributes()

    def add(self, batch: Batch) -> None:
        if not self.head.steps:
            self._arrivals, self._states, self._changes, self._flipped = [], [], [], []
        self._arrivals.append(batch.arrivals)
        if len(batch.departures.step):
            self._departures.append(batch.departures)
        self._states.append(batch.states)
        self._plans.append(batch.plan)
        self._flipped.append(batch.flipped)
        self._links = None
        if len(self._flipped) > _MOST_PIECES:
            self._arrivals, self._states = [self.arrivals], [self.states]
            self._changes, self._flipped = [self._all_changes()], [np.concatenate(self._flipped)]
        self.head = self.engine.head_after(self.head, batch.time, batch.misses)

    @property
    def ids(self) -> pa.Array:
        return self.engine.node_index.ids

    @property
    def matched_from(self) -> Array:
        return self.engine.matcher.matched_from()

    @property
    def arrivals(self) -> Arrivals:
        self._arrivals = [concat(self._arrivals)]
        return self._arrivals[0]

    @property
    def departures(self) -> Departures:
        self._departures = [concat(self._departures)]
        return self._departures[0]

    @property
    def states(self) -> States:
        self._states = [concat(self._states)]
        return self._states[0]

    @property
    def links(self) -> Links:
        if self._links is None:
            self._links, _ = lifetimes(self._all_changes())
        return self._links

    @property
    def contacts(self) -> Contacts | NoContacts:
        return NoContacts.NOT_KEPT if self.head.clock.timed else NoContacts.UNTIMED

    def _all_changes(self) -> Changes:
        self._changes, self._plans = [concat([*self._changes, *map(Plan.changes, self._plans)])], []
        return self._changes[0]

    def flips(self, nodes: Array) -> Flips:
        wanted = np.zeros((self.engine.matcher.nodes, 2), bool)
        wanted[nodes] = True
        flipped = np.concatenate(self._flipped) if len(self._flipped) > 1 else self._flipped[0]
        places = np.flatnonzero(wanted.ravel()[flipped])
        ends = np.cumsum(self.states.label_changes, dtype=np.int64)
        return Flips(flipped[places], self.states.step[np.searchsorted(ends, places, side="right")])

    def n_d_at(self, steps: Sequence[int]) -> list[int]:
        n_d: list[int] = self.states.n_d[np.searchsorted(self.states.step, steps, side="right") - 1].tolist()
        return n_d
