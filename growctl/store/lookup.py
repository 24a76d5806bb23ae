"""Small questions answered from a stored network's indexes and milestones, at a cost that does not grow with it."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa

from growctl import progress
from growctl.model.arrays import Array, concat, take
from growctl.model.history import EVENTS, LINK, REMOVAL, Excerpt, States
from growctl.model.lookup import Few
from growctl.model.record import Head
from growctl.model.totals import Side, Stretch, Totals
from growctl.store import listings, paging
from growctl.store.connection import Transaction
from growctl.store.milestones import FARTHEST_APART, Milestones
from growctl.store.node_records import StoredNodes
from growctl.store.packed import excerpts, packs
from growctl.store.paging import Column

_BLOCKS_AT_ONCE = 200
_STEPS_AT_ONCE = 100_000
_BEFORE = """
MATCH (s:GrowStep) USING INDEX SEEK s:GrowStep(network, step) WHERE s.network = $network AND s.step < $first
RETURN s.step ORDER BY s.network DESC, s.step DESC LIMIT 1"""


class StoredLookup:
    """A Lookup that reads only the blocks that it needs: the steps from one milestone to the next, or to the end."""

    def __init__(self, transaction: Transaction, head: Head) -> None:
        self._transaction, self.head = transaction, head
        self.nodes = StoredNodes(transaction, head, self.totals)
        self._kept: dict[int, Stretch] = {}
        self.extended: Milestones | None = None  # set where the stored ones were far behind

    def steps_before(self, times: Array, side: Side) -> Array:
        steps = np.zeros(len(times), np.int64)
        for stretch, part in self._blocks(np.searchsorted(self._table.time[1:], times, side)):
            steps[part] = stretch.steps_before(times[part], side)
        return steps

    def times(self, steps: Array) -> Array:
        return self.totals(steps).time

    def totals(self, steps: Array) -> Totals:
        blocks = self._blocks(np.searchsorted(self._table.step[1:], steps, side="right"))
        return concat([take(self._table, slice(0)), *(stretch.totals(steps[part]) for stretch, part in blocks)])

    def states(self, first: int, last: int) -> tuple[States, pa.Array]:
        """Read some steps' states, and the one before, since format 1 shows a removal only as a change of counts."""
        before = self._transaction.run(_BEFORE, network=self.head.name, first=first).value()
        columns = self._state_columns() | {"mover": Column("n.node", str)}
        read = paging.read_steps(self._transaction, self.head, columns, before[0] if before else first, last)
        movers, rows = read.pop("mover"), slice(len(before), None)
        states = take(self._with_events(States(**read)), rows)
        return states, movers[rows].take(
            pa.array(np.arange(len(states.step)), mask=np.isin(states.node, (LINK, REMOVAL)))
        )

    def excerpt(self, after: int, until: int) -> Excerpt | None:
        return excerpts.read(self._transaction, self.head, after, until)

    def few_arrivals(self, few: Few, delta: int | None, missed: bool) -> pd.DataFrame:
        return listings.arrivals(self._transaction, self.head, self._table, few, delta, missed)

    def few_nodes(self, few: Few, role: str | None, drivers: bool) -> pd.DataFrame:
        return listings.nodes(self._transaction, self.head, few, role, drivers)

    def caught_up(self, milestones: Milestones) -> Milestones:
        with progress.task("Indexing the history", self.head.steps - milestones.reached) as advance:
            while (done := milestones.reached) < self.head.steps:
                [stretch] = self._read(milestones.end, np.array([min(done + _STEPS_AT_ONCE, self.head.steps)]))
                milestones.extend(stretch)
                advance(milestones.reached - done)
        return milestones

    @cached_property
    def _table(self) -> Totals:
        milestones = Milestones.read(self._transaction, self.head)
        if self.head.steps - milestones.reached > FARTHEST_APART:
            self.extended = self.caught_up(milestones)
        return milestones.table

    def _blocks(self, block: Array) -> Iterator[tuple[Stretch, slice]]:
        """Yield each of these blocks, which are in order, with the places at which it is named."""
        (named, starts), ends = np.unique(block, return_index=True), np.append(self._table.step[1:], self.head.steps)
        parts = list(map(slice, starts, [*starts[1:], len(block)]))
        for at in range(0, len(named), _BLOCKS_AT_ONCE):
            wanted = named[at : at + _BLOCKS_AT_ONCE].tolist()
            if len(self._kept) > 4 * _BLOCKS_AT_ONCE:
                self._kept.clear()
            if new := [number for number in wanted if number not in self._kept]:
                self._kept.update(zip(new, self._read(take(self._table, np.array(new)), ends[new]), strict=True))
            yield from zip(map(self._kept.__getitem__, wanted), parts[at:], strict=False)

    def _read(self, starts: Totals, ends: Array) -> Iterator[Stretch]:
        """Read the steps after each start up to its end. One with no GrowStep changed one link, which its pack has."""
        transaction, head, spans = self._transaction, self.head, np.column_stack([starts.step + 1, ends])
        states = self._with_events(
            States(**paging.read_spans(transaction, head, "GrowStep", spans, self._state_columns()))
        )
        steps = np.concatenate([np.arange(first, last + 1) for first, last in spans])
        is_state = np.isin(steps, states.step)
        changes, missed = packs.changes_at(transaction, head, steps[~is_state]), self._missed(spans)
        time, net = np.empty_like(steps, starts.time.dtype), np.zeros_like(steps)
        time[is_state], time[~is_state], net[~is_state] = states.time, changes.time, np.where(changes.remove, -1, 1)
        for place, span in enumerate(spans):
            own, rows, misses = (
                slice(*np.searchsorted(of, span + np.array([0, 1]))) for of in (steps, states.step, missed)
            )
            start, its, moved = take(starts, slice(place, place + 1)), take(states, rows), np.cumsum(net[own])
            base = np.append(start.links, its.links - moved[is_state[own]])
            yield Stretch(start, time[own], base[np.cumsum(is_state[own])] + moved, its, missed[misses])

    def _missed(self, spans: Array) -> Array:
        if not self.head.rule_misses:
            return np.zeros(0, np.int64)
        label, columns = "GrowStep" if self.head.departures else "GrowNode", {"step": Column("n.step")}
        return np.asarray(
            paging.read_spans(self._transaction, self.head, label, spans, columns, "n.reason = 'joined'")["step"]
        )

    def _state_columns(self) -> dict[str, Column]:
        """Return the columns of States. `node` has only the kind of event, and not who came or went."""
        cases = " ".join(f"WHEN '{event}' THEN {-place}" for place, event in enumerate(EVENTS))
        node = (
            f"CASE n.event {cases} END" if self.head.departures else f"CASE WHEN n.node IS NULL THEN {LINK} ELSE 0 END"
        )
        return paging.state_columns(self.head) | {"node": Column(node, np.int32)}

    def _with_events(self, states: States) -> States:
        return states if self.head.departures else paging.with_removals_told(states)
