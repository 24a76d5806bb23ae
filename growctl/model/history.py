"""The tables of a history. Nodes are numbered from 0 in order of first arrival, and steps from 1."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from growctl.model.arrays import Array, Table, pair_keys, take

# What a step's `node` holds when the step is no arrival. For a departure, it is DEPARTURE minus the node that leaves.
LINK, REMOVAL, DEPARTURE = -1, -2, -3
EVENTS = ("arrival", "link", "removal", "departure")

BOTH, OUT_LINK_TO_NR, IN_LINK_FROM_NRT, NEITHER, JOINED = range(5)
REASONS = ("both", "out_link_to_nr", "in_link_from_nrt", "neither", "joined")
PREDICTED_DELTA = np.array([-1, 0, 0, 1, 1])  # by reason
EXACT_DELTA = np.array([-1, 0, 0, 1, 0])

ROLES = ("critical", "intermittent", "redundant")
NO_CLASS = -1  # the role, or the class, of an absent node

NEVER = np.iinfo(np.int64).max  # the `until_step` of a link that is still live


class Counts(NamedTuple):
    nodes: int = 0
    links: int = 0
    n_d: int = 0
    critical: int = 0
    intermittent: int = 0
    redundant: int = 0
    redundant_t: int = 0


class Outcomes(NamedTuple):
    """The rows that the kernel writes."""

    position: Array
    nodes: Array
    links: Array
    n_d: Array
    delta_nd: Array
    critical: Array
    intermittent: Array
    redundant: Array
    redundant_t: Array
    label_changes: Array
    reason: Array
    out_links: Array
    in_links: Array


class States(NamedTuple):
    """The steps that changed N, N_D, a role or a label, and the counts after each."""

    step: Array
    time: Array
    node: Array  # the one that arrives, or LINK, REMOVAL or a departure's code
    nodes: Array
    links: Array
    n_d: Array
    delta_nd: Array
    critical: Array
    intermittent: Array
    redundant: Array
    redundant_t: Array
    label_changes: Array


class Arrivals(NamedTuple):
    """A row for each stay: a node that comes back arrives again."""

    node: Array
    step: Array
    time: Array
    out_links: Array
    in_links: Array
    reason: Array


class Departures(NamedTuple):
    node: Array
    step: Array
    time: Array
    out_links: Array  # the links that left with it
    in_links: Array


class Renewals(NamedTuple):
    """Rows that add a link or name a node, each of which starts its window afresh. An empty end is negative."""

    source: Array
    target: Array
    time: Array


class Changes(NamedTuple):
    """Additions and removals of links, in order of step."""

    source: Array
    target: Array
    step: Array
    time: Array
    remove: Array


class Links(NamedTuple):
    """Every link there has been. One is live at step k when step <= k < until_step."""

    source: Array
    target: Array
    step: Array
    time: Array
    until_step: Array
    until: Array  # meaningless while until_step is NEVER


class Flips(NamedTuple):
    """Label changes, in order of step. A node's plus copy stands for its label_t, and its minus copy for its label."""

    copy: Array
    step: Array

    @classmethod
    def of(cls, flipped: Array, states: States) -> "Flips":
        """Give each flipped copy its step. The copies may end before the states do."""
        ends = np.minimum(np.cumsum(states.label_changes, dtype=np.int64), len(flipped))
        return cls(flipped, np.repeat(states.step, np.diff(ends, prepend=0)))


class Transitions(NamedTuple):
    """Changes of a node's class, in order of node and step. A class is 2 * role + is_nrt, or NO_CLASS."""

    node: Array
    step: Array
    before: Array
    after: Array

    def net(self, last_step: Array) -> "Transitions":
        """Join a node's rows that have one `last_step`, and leave out those that come to nothing."""
        starts = np.flatnonzero((np.diff(self.node, prepend=-1) != 0) | (np.diff(last_step, prepend=-1) != 0))
        ends = np.append(starts[1:], len(last_step))[: len(starts)] - 1
        joined = Transitions(self.node[starts], last_step[starts], self.before[starts], self.after[ends])
        return take(joined, joined.before != joined.after)


class Excerpt(NamedTuple):
    """What some consecutive steps changed. Its nodes have numbers that rise with their first arrivals."""

    transitions: Transitions  # only up to the head's `labels_until`
    changes: Changes
    ids_of: Callable[[Array], pa.Array]


def lifetimes(changes: Changes) -> tuple[Links, Array]:
    """Pair each removal with the addition it ends. Also returns the places of removals whose addition came earlier."""
    until_step = np.full(len(changes.step), NEVER)
    until = np.zeros_like(changes.time)
    columns = (changes.source, changes.target, changes.step, changes.time, until_step, until)
    if not changes.remove.any():
        return Links(*columns), np.zeros(0, np.int64)
    keys = pair_keys(changes.source, changes.target)
    order = np.argsort(keys, kind="stable")
    earlier, later = order[:-1], order[1:]
    ends = changes.remove[later] & (keys[earlier] == keys[later])
    earlier, later = earlier[ends], later[ends]
    until_step[earlier], until[earlier] = changes.step[later], changes.time[later]
    unpaired = changes.remove.copy()
    unpaired[later] = False
    return Links(*(column[~changes.remove] for column in columns)), np.flatnonzero(unpaired)


def roles(is_nr: Array, has_in_link: Array) -> Array:
    """Return each node's place in ROLES."""
    return np.where(is_nr, has_in_link, 2).astype(np.int8)


def empty(table: type[Table], time_type: type) -> Table:
    """Return a table with no rows."""
    types = {"time": time_type, "until": time_type, "step": np.int64, "until_step": np.int64, "remove": bool}
    build: Any = table
    built: Table = build(*(np.zeros(0, types.get(name, np.int32)) for name in build._fields))
    return built


def events_of(node: Array) -> Array:
    """Return the place in EVENTS of steps with this `node`."""
    return np.asarray(-np.clip(node, DEPARTURE, 0))


def movers_of(node: Array) -> Array:
    """Return who arrives or leaves in steps with this `node`. It is negative for the other steps."""
    return np.where(node <= DEPARTURE, DEPARTURE - node, node)


def stays(arrivals: Arrivals, departures: Departures) -> Links:
    """Return a lifetime for each arrival, in order, as that of a link from the node to itself."""
    node, step, time = (np.concatenate([arrivals[place], departures[place]]) for place in range(3))
    order = np.argsort(step, kind="stable")
    return lifetimes(Changes(node[order], node[order], step[order], time[order], order >= len(arrivals.step)))[0]
