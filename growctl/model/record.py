"""A network's history as tables, the same whether it was kept in memory or read from the store."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple, Protocol

import numpy as np
import pyarrow as pa

from growctl.model.arrays import Array, take
from growctl.model.attributes import Attributes
from growctl.model.clock import Clock
from growctl.model.contacts import Contacts, NoContacts
from growctl.model.history import NEVER, Arrivals, Counts, Departures, Links, States, stays

Part = Literal["nodes", "links", "states", "node attributes", "link attributes", "contacts"]


@dataclass(frozen=True)
class Head:
    """Where a network stands now."""

    name: str
    clock: Clock = field(default_factory=Clock)
    steps: int = 0
    time: float | None = None  # in the clock's numbers
    counts: Counts = field(default_factory=Counts)
    rule_misses: int = 0
    label_changes: int = 0  # how many flips are recorded
    labels_until: int | None = None
    departures: int = 0
    of_snapshots: bool = field(default=False, compare=False)  # then only the last step of a time is a true state

    @property
    def arrivals(self) -> int:
        return self.counts.nodes + self.departures


class Record(Protocol):
    @property
    def head(self) -> Head: ...
    @property
    def ids(self) -> pa.Array: ...
    @property
    def arrivals(self) -> Arrivals: ...
    @property
    def departures(self) -> Departures: ...
    @property
    def matched_from(self) -> Array:
        """A matching of the last state, for a solve to start from. A stored network's is maximum."""

    @property
    def links(self) -> Links: ...
    @property
    def states(self) -> States: ...
    @property
    def attributes(self) -> Attributes: ...
    @property
    def contacts(self) -> Contacts | NoContacts: ...


class Timeline(NamedTuple):
    """The time and the number of live links after every step; step k is at place k - 1."""

    time: Array
    links: Array

    @classmethod
    def of(cls, record: Record) -> "Timeline":
        steps, arrivals, links = record.head.steps, record.arrivals, record.links
        ended = links.until_step != NEVER
        time = np.zeros(steps + 1, arrivals.time.dtype)
        time[arrivals.step], time[links.step] = arrivals.time, links.time
        time[links.until_step[ended]], time[record.departures.step] = links.until[ended], record.departures.time
        net = np.bincount(links.step, minlength=steps + 1) - np.bincount(links.until_step[ended], minlength=steps + 1)
        return cls(time[1:], np.cumsum(net[1:]))

    def moment_ends(self) -> Array:
        """Return, by step from 0, the last step that has its time."""
        return np.append(0, np.searchsorted(self.time, self.time, "right"))


def true_steps(record: Record, near: Array | None = None) -> Array:
    """Return in order the steps that are states of the network: all, or those that end the snapshots of some."""
    steps = np.arange(1, record.head.steps + 1) if near is None else near
    return np.unique(Timeline.of(record).moment_ends()[steps] if record.head.of_snapshots else steps)


def current_arrivals(record: Record, step: int) -> Array | slice:
    """Return the places in `record.arrivals` of the nodes that are present after a step."""
    begun = int(np.searchsorted(record.arrivals.step, step, side="right"))
    if not record.head.departures:
        return slice(begun)
    return np.flatnonzero(stays(record.arrivals, record.departures).until_step[:begun] > step)


def first_arrivals(arrivals: Arrivals) -> Arrivals:
    """Return them by node. Nodes are numbered in that order, so each of these raises the highest number so far."""
    return take(arrivals, np.diff(np.maximum.accumulate(arrivals.node), prepend=-1) > 0)


def ids_of(ids: pa.Array, nodes: Array) -> pa.Array:
    """Return the nodes' ids, with null for a negative number."""
    return ids.take(pa.array(nodes, mask=nodes < 0))
