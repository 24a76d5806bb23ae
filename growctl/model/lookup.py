"""Small questions about a history, which a store can answer without reading all of it."""

from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np
import pandas as pd
import pyarrow as pa

from growctl.model.arrays import Array, take
from growctl.model.history import JOINED, Arrivals, Departures, Excerpt, States, movers_of
from growctl.model.record import Head, Record, Timeline, ids_of
from growctl.model.totals import Side, Stretch, Totals


class Few(NamedTuple):
    """The first so many by step, or the last."""

    limit: int
    latest: bool


class Unsettled(Exception):
    """The records of a few nodes do not settle a question, so it needs the whole network."""


class Labels(NamedTuple):
    """Some nodes that are present after one step."""

    ids: pa.Array
    is_nr: Array
    is_nrt: Array


class Life(NamedTuple):
    """What has happened to one node up to a step."""

    arrivals: Arrivals
    departures: Departures
    departure_deltas: Array
    n_d: int  # after its latest arrival
    gained: Array  # the steps at which in-links came and went; enough of them to tell when it had any
    lost: Array
    label_flips: Array


class NodeRecords(Protocol):
    """Single nodes and their own links. A `side` is PLUS for out-links, and MINUS for in-links.

    Whatever needs the labels of a step for which none were recorded raises `Unsettled`.
    """

    def labels(self, ids: pa.Array, step: int) -> Labels:
        """Return those of these distinct nodes that are present."""

    def are_linked(self, sources: pa.Array, targets: pa.Array, step: int) -> Array: ...

    def neighbours(self, ids: pa.Array, side: int, step: int) -> tuple[Array, Array]:
        """Tell if each node has just one link, and if one of its first few has an NR target, or an NR^T source."""

    def life(self, node: str, step: int) -> Life | None:
        """Return None if the node has not arrived by then."""

    def bare_ends(self, node: str, side: int, arrival: int) -> list[str]:
        """Return the targets that had no in-link before the node's arrival, or the sources that had no out-link.

        They are in the order of its links.
        """

    def up_to(self, step: int) -> Record:
        """Return the outline of the history up to a step, with no matching. See `Source.outline`."""

    def times(self, steps: Array) -> Array:
        """Return the times of steps, in order, at which some role changed."""


class Lookup(Protocol):
    @property
    def head(self) -> Head: ...

    @property
    def nodes(self) -> NodeRecords | None:
        """None if the whole history is at hand anyway."""

    def steps_before(self, times: Array, side: Side) -> Array:
        """Return the number of steps before each time, or on the "right" side up to and at it."""

    def times(self, steps: Array) -> Array: ...

    def totals(self, steps: Array) -> Totals:
        """The steps are in order, and may include 0."""

    def states(self, first: int, last: int) -> tuple[States, pa.Array]:
        """Return the states of these steps, and who arrived or left in each."""

    def excerpt(self, after: int, until: int) -> Excerpt | None:
        """Return what the steps after one, up to another, changed; or None if that needs the whole history."""

    def few_arrivals(self, few: Few, delta: int | None, missed: bool) -> pd.DataFrame | None:
        """Return these rows of the arrivals, or None if it is no quicker than making all."""

    def few_nodes(self, few: Few, role: str | None, drivers: bool) -> pd.DataFrame | None:
        """The same for the nodes as they are now."""


class WholeRecord:
    """A Lookup in a history that is at hand. Only `totals` and `states` need its states, which an outline lacks."""

    nodes = None

    def __init__(self, record: Record, with_states: Record | None = None) -> None:
        self._record, self._with_states, self.head = record, with_states or record, record.head

    @cached_property
    def _timeline(self) -> Timeline:
        return Timeline.of(self._record)

    @cached_property
    def _stretch(self) -> Stretch:
        record, arrivals = self._with_states, self._with_states.arrivals
        start = Totals.at_start(self.head.clock.dtype)
        return Stretch(start, *self._timeline, record.states, arrivals.step[arrivals.reason == JOINED])

    def steps_before(self, times: Array, side: Side) -> Array:
        return np.asarray(np.searchsorted(self._timeline.time, times, side))

    def times(self, steps: Array) -> Array:
        return np.asarray(self._timeline.time[steps - 1])

    def totals(self, steps: Array) -> Totals:
        return self._stretch.totals(steps)

    def states(self, first: int, last: int) -> tuple[States, pa.Array]:
        states = self._with_states.states
        states = take(states, slice(*np.searchsorted(states.step, [first, last + 1])))
        return states, ids_of(self._record.ids, movers_of(states.node))

    def excerpt(self, after: int, until: int) -> None:
        return None

    def few_arrivals(self, few: Few, delta: int | None, missed: bool) -> None:
        return None

    def few_nodes(self, few: Few, role: str | None, drivers: bool) -> None:
        return None
