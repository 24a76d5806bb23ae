"""The questions that a network answers, written once for a stored network and a run in memory."""

from dataclasses import dataclass
from datetime import date, datetime

import numpy as np
import pandas as pd
import pyarrow as pa

from growctl.analysis.snapshot import Snapshot
from growctl.engine.record import Head, Record, Source, Timeline
from growctl.engine.tables import EXACT_DELTA, JOINED, PREDICTED_DELTA, REASONS, Counts, States
from growctl.errors import InputError
from growctl.frames import frame, words
from growctl.logs.clock import Time

Instant = str | datetime | date | np.datetime64 | int | float


@dataclass(frozen=True)
class Status:
    """A network's counts after a step. `inputs` is Liu's number of signals: N_D, but at least 1."""

    network: str
    steps: int
    time: Time | None
    nodes: int
    links: int
    n_d: int
    inputs: int
    critical: int
    intermittent: int
    redundant: int
    redundant_t: int
    rule_misses: int

    @classmethod
    def _of(cls, head: Head) -> "Status":
        inputs = max(head.counts.n_d, min(head.counts.nodes, 1))
        when = head.clock.value(head.time)
        return cls(head.name, head.steps, when, inputs=inputs, rule_misses=head.rule_misses, **head.counts._asdict())


class Network:
    """A growing network's whole history. `growctl.track` and `Database.network` give one.

    A method that looks at one state takes `at` (after all steps up to that instant) or `step`, and else means now.
    """

    def __init__(self, source: Source) -> None:
        self._source = source

    def __repr__(self) -> str:
        head = self._source.record().head
        return f"<growctl network {head.name!r}: {head.steps} steps, N={head.counts.nodes}, N_D={head.counts.n_d}>"

    def status(self, *, at: Instant | None = None, step: int | None = None) -> Status:
        """Return the counts: nodes, links, N_D, the three roles, and how often the paper's rule has missed."""
        if at is None and step is None:
            return Status._of(self._source.record().head)
        record = self._source.record("nodes", "links", "states")
        step, timeline, arrivals = _chosen_step(record, at, step), Timeline.of(record), record.arrivals
        row = np.searchsorted(record.states.step, step, side="right") - 1
        counts = Counts(*(int(getattr(record.states, field)[row]) for field in Counts._fields))
        counts = counts._replace(links=int(timeline.links[step - 1]))
        misses = int(np.count_nonzero(arrivals.reason[: counts.nodes] == JOINED))
        return Status._of(Head(record.head.name, record.head.clock, step, timeline.time[step - 1], counts, misses))

    def history(self) -> pd.DataFrame:
        """Return a row for each step that changed N, N_D, a role or a label."""
        record = self._source.record("nodes", "states")
        return _state_table(record, record.states)

    def arrivals(self) -> pd.DataFrame:
        """Return a row for each node's arrival, with the change in N_D by the paper's rule, and the exact one."""
        record = self._source.record("nodes", "states")
        arrivals = record.arrivals
        return frame(
            node=record.ids,
            step=arrivals.step,
            time=record.head.clock.column(arrivals.time),
            out_links=arrivals.out_links,
            in_links=arrivals.in_links,
            predicted_delta_nd=PREDICTED_DELTA[arrivals.reason],
            delta_nd=EXACT_DELTA[arrivals.reason],
            n_d=record.states.n_d[record.states.node >= 0],
            reason=words(REASONS, arrivals.reason),
        )

    def nodes(self, *, at: Instant | None = None, step: int | None = None) -> pd.DataFrame:
        """Return each node's role and labels. `driver` marks one minimum driver set of possibly many."""
        return self.snapshot(at=at, step=step).node_table()

    def snapshot(self, *, at: Instant | None = None, step: int | None = None) -> Snapshot:
        """Return the nodes and live links of one state."""
        record = self._source.record("nodes", "links")
        return Snapshot(record, _chosen_step(record, at, step))

    def _n_d_at(self, steps: list[int]) -> list[int]:
        return self._source.n_d_at(steps)


def _chosen_step(record: Record, at: Instant | None, step: int | None) -> int:
    head = record.head
    if at is not None and step is not None:
        raise InputError("--at and --step each choose a state. Give one of them.")
    if at is None and step is None:
        return head.steps
    if not head.steps:
        raise InputError("the network has no steps yet, so there is no state to choose.")
    if step is not None:
        if not 1 <= step <= head.steps or step != int(step):
            raise InputError(f"there is no step {step}. Choose one from 1 to {head.steps}.")
        return int(step)
    from growctl.logs.times import read_instant

    instant, times = read_instant(at, head.clock), Timeline.of(record).time
    if instant < times[0]:
        when = head.clock.text
        raise InputError(f"{when(instant)} is before the first step. Choose a time from {when(times[0])} on.")
    return int(np.searchsorted(times, instant, side="right"))


def _state_table(record: Record, states: States) -> pd.DataFrame:
    columns = states._asdict() | {
        "time": record.head.clock.column(states.time),
        "node": record.ids.take(pa.array(states.node, mask=states.node < 0)),
    }
    return frame(network=words([record.head.name], np.zeros(len(states.step), np.int8)), **columns)
