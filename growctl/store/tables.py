"""The tables of a stored history, up to the step at which a head stands."""

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from growctl.model.arrays import Array, take
from growctl.model.attributes import Attributes
from growctl.model.contacts import Contacts, NoContacts
from growctl.model.history import (
    DEPARTURE,
    EVENTS,
    LINK,
    REASONS,
    Arrivals,
    Changes,
    Departures,
    Links,
    States,
    empty,
)
from growctl.model.record import Head
from growctl.store import paging
from growctl.store.connection import Transaction
from growctl.store.packed import packs
from growctl.store.paging import Column, time_column
from growctl.store.schema import Damaged


class StoredTables:
    """A Record, as far as its parts have been loaded."""

    ids: pa.Array
    arrivals: Arrivals
    departures: Departures
    first_step: Array  # by node
    matched_from: Array
    links: Links
    states: States
    contacts: Contacts | NoContacts

    def __init__(self, head: Head) -> None:
        self.head, self.attributes = head, Attributes()

    @classmethod
    def of_the_past(cls, transaction: Transaction, then: Head) -> "StoredTables":
        """Read the nodes and links up to an earlier step, at a cost that does not depend on what came later."""
        self = cls(then)
        self.load_nodes(transaction)
        if then.departures:
            self.load_stays(transaction)
        moves: list[Arrivals | Departures] = [self.arrivals, self.departures]
        moved = np.concatenate([table.step for table in moves])
        # Each step has one change, but an arrival or a departure has one for each link, and counts a self-loop twice.
        expected = then.steps - len(moved) + sum(int(table.out_links.sum() + table.in_links.sum()) for table in moves)

        def are_all(changes: Changes) -> bool:
            loops = int(np.isin(changes.step[changes.source == changes.target], moved).sum())
            return len(changes.step) + loops >= expected

        self.links = packs.links_of(packs.changes_between(transaction, then, 1, then.steps, are_all), then)
        return self

    def load_nodes(self, transaction: Transaction) -> None:
        columns = {
            "id": Column("n.id", str),
            "step": Column("n.step"),
            "time": time_column(self.head, "n.time"),
            "out_links": Column("n.out_links", np.int32),
            "in_links": Column("n.in_links", np.int32),
            "reason": Column("n.reason", str),
            "matched_from": Column("n.matched_from", str),
        }
        read = paging.read_nodes(transaction, self.head, columns, self.head.steps)
        reason = pc.index_in(read["reason"], pa.array(REASONS, pa.large_string()))
        if (not self.head.departures and len(read["id"]) != self.head.counts.nodes) or reason.null_count:
            raise Damaged(self.head.name, "its nodes are not those that were stored")
        self.ids, self.first_step = read["id"], read["step"]
        node = np.arange(len(self.ids), dtype=np.int32)
        self.arrivals = _arrivals(read, node, reason.to_numpy())
        self.departures = empty(Departures, self.head.clock.dtype)
        self.matched_from = pc.index_in(read["matched_from"], self.ids).fill_null(-1).to_numpy()

    def load_states(self, transaction: Transaction) -> None:
        node = Column(f"CASE WHEN n.node IS NULL THEN {LINK} ELSE n.nodes - 1 END", np.int32)
        self.states = paging.with_removals_told(States(**self._read_steps(transaction, node=node)))

    def load_stays(self, transaction: Transaction) -> None:
        """Read the states, and every arrival and departure. Where nodes have left, only the GrowSteps hold them all."""
        texts = {name: Column(f"n.{name}", str) for name in ("node", "reason", "event")}
        degrees = {name: Column(f"coalesce(n.{name}, 0)", np.int32) for name in ("out_links", "in_links")}
        read = self._read_steps(transaction, **texts, **degrees)
        node, reason, event = (
            pc.index_in(read[name], pa.array(known, pa.large_string())).fill_null(-1).to_numpy()
            for name, known in zip(texts, (self.ids, REASONS, EVENTS), strict=True)
        )
        moves = _arrivals(read, node, reason)
        leaves = -event == DEPARTURE
        self.arrivals, self.departures = take(moves, event == 0), Departures(*take(moves, leaves)[:-1])
        unread = np.concatenate([event, self.arrivals.reason, self.arrivals.node, self.departures.node]) < 0
        if unread.any() or (len(self.arrivals.step), leaves.sum()) != (self.head.arrivals, self.head.departures):
            raise Damaged(self.head.name, "its arrivals and departures are not those that were stored")
        read["node"] = np.where(event == 0, node, -event - node * leaves)
        self.states = States(*(read[name] for name in States._fields))

    def _read_steps(self, transaction: Transaction, **more: Column) -> dict[str, Any]:
        return paging.read_steps(transaction, self.head, paging.state_columns(self.head) | more, last=self.head.steps)


def _arrivals(read: dict[str, Any], node: Array, reason: Array) -> Arrivals:
    return Arrivals(node, read["step"], read["time"], read["out_links"], read["in_links"], reason)
