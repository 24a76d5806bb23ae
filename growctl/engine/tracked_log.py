"""A log in memory. Its steps are planned at once, and the engine runs through them when a question needs that."""

from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from growctl.engine.engine import Engine
from growctl.engine.in_memory import InMemoryHistory
from growctl.engine.kernels.compiler import interpreted_if_few
from growctl.engine.matcher import Matcher
from growctl.logs.options import ReadOptions
from growctl.model.arrays import Array, take
from growctl.model.attributes import Attributes
from growctl.model.contacts import Contacts, NoContacts
from growctl.model.history import (
    DEPARTURE,
    REASONS,
    Arrivals,
    Counts,
    Departures,
    Flips,
    Links,
    States,
    lifetimes,
    movers_of,
)
from growctl.model.log import Log
from growctl.model.lookup import Lookup, WholeRecord
from growctl.model.record import Head, Part, Record
from growctl.model.revisions import numbered, revising_rows
from growctl.model.source import Answer

# A log's last state has the matching that the engine ends with, as one ingest of it would store, if the engine's run
# takes at most this work, and this much more for each link and node. That is less than one static solve.
WORK_IN_ANY_CASE, WORK_PER_LINK = 2_000_000, 30


class TrackedLog:
    """Both a Source and its Record. It keeps the `log` and its `options`, since a stored network would need them."""

    def __init__(self, name: str, log: Log, options: ReadOptions | None = None) -> None:
        self.name, self.log, self.options, planning = name, log, options, Engine()
        node_of = planning.node_index.find(log.ids)
        with interpreted_if_few(len(log)):
            self.plan, link_values = planning.planner.plan(log, node_of)
        planning.node_index.admit(log.ids, node_of)
        self.ids: pa.Array = planning.node_index.ids
        revisions = numbered(revising_rows(log), self.ids)
        revised = [
            name for name, cells in (revisions.cells if revisions else {}).items() if cells.null_count < len(cells)
        ]
        with_values = {name: values for name, values in link_values.items() if len(values.keys) or name in revised}
        self.attributes = Attributes(dict(log.node_values), with_values, revisions)

    @cached_property
    def _history(self) -> InMemoryHistory:
        """Run the engine. A run that is interrupted leaves nothing behind, so the next question can begin again."""
        history, plan = InMemoryHistory(self.name, self.log.clock), self.plan
        if len(plan.node):
            with interpreted_if_few(0):
                pages = history.engine.matcher.run(plan.node, plan.offset, plan.source, plan.target)
                history.add(history.engine.batch_of(plan, pages))
        return history

    @property
    def engine(self) -> Engine:
        return self._history.engine

    @property
    def head(self) -> Head:
        return replace(self._history.head, of_snapshots=self.log.snapshots is not None)

    @property
    def arrivals(self) -> Arrivals:
        return self._history.arrivals

    @property
    def departures(self) -> Departures:
        return self._history.departures

    @property
    def states(self) -> States:
        return self._history.states

    @cached_property
    def links(self) -> Links:
        return lifetimes(self.plan.changes())[0]

    @cached_property
    def contacts(self) -> Contacts | NoContacts:
        log = self.log
        if not log.clock.timed:
            return NoContacts.UNTIMED
        if not log.may_have_contacts():
            return NoContacts.LINKS_END
        node = pc.index_in(log.ids.cast(self.ids.type), self.ids).fill_null(-1).to_numpy()
        source, target, time = take(log.rows, log.names_link())[:3]
        return Contacts(node[source], node[target], time)

    @cached_property
    def matched_from(self) -> Array:
        """The engine's last matching if that is cheap to have, or else the empty one. That depends on the log alone."""
        plan = self.plan
        most_work = WORK_IN_ANY_CASE + WORK_PER_LINK * (len(plan.source) + len(self.ids))
        if "_history" in vars(self) or not len(plan.node):
            matcher = self.engine.matcher
        else:
            matcher = Matcher()
            deque(matcher.run(plan.node, plan.offset, plan.source, plan.target, most_work), maxlen=0)
        return matcher.matched_from() if matcher.work <= most_work else np.full(len(self.ids), -1, np.int32)

    def record(self, *parts: Part) -> Record:
        return self

    def outline(self, *parts: Part) -> Record:
        return _Outline(self)

    def look(self, ask: Callable[[Lookup], Answer]) -> Answer:
        return ask(WholeRecord(self.outline(), with_states=self))

    def flips(self, nodes: Array) -> Flips:
        return self._history.flips(nodes)

    def n_d_at(self, steps: Sequence[int]) -> list[int]:
        return self._history.n_d_at(steps)


class _Outline:
    """The same Record, but with a head, arrivals and departures from the plan alone, as `Source.outline` allows."""

    def __init__(self, tracked: TrackedLog) -> None:
        self._tracked, plan, clock = tracked, tracked.plan, tracked.log.clock

        def moves(places: Array) -> Arrivals:
            unknown = np.full(len(places), len(REASONS), np.int32)  # no reason has this number, so its use fails
            return Arrivals(movers_of(plan.node[places]), plan.first + places, plan.time[places], *[unknown] * 3)

        self.arrivals = moves(np.flatnonzero(plan.node >= 0))
        self.departures = Departures(*moves(np.flatnonzero(plan.node <= DEPARTURE))[:-1])
        left, links = len(self.departures.step), int(plan.net_links().sum())
        time = plan.time[-1].item() if clock.timed and len(plan.time) else None
        counts = Counts(len(self.arrivals.step) - left, links)
        self.head = Head(
            tracked.name, clock, plan.last, time, counts, departures=left, of_snapshots=bool(tracked.log.snapshots)
        )

    def __getattr__(self, name: str) -> Any:
        return getattr(self._tracked, name)
