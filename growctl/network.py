"""The questions that a network answers, written once for a stored network and a run in memory."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any, Unpack

import numpy as np
import pandas as pd
import pyarrow as pa

from growctl.analysis import periods
from growctl.analysis.augment import Augmentation, augment, plan_log
from growctl.analysis.explain import Explanation, explain
from growctl.analysis.measures import Measures, link_table, measure
from growctl.analysis.predict import Change, of_links, of_log, of_newcomers
from growctl.analysis.snapshot import Snapshot
from growctl.analysis.workers import Parallel, Workers
from growctl.columns import Array, take
from growctl.engine.record import Head, Record, Source, Timeline
from growctl.engine.tables import EXACT_DELTA, JOINED, PREDICTED_DELTA, REASONS, Counts, States
from growctl.errors import InputError, quoted
from growctl.frames import frame, words
from growctl.logs.clock import Clock, Time
from growctl.logs.options import Pathlike
from growctl.progress import task

Instant = str | datetime | date | np.datetime64 | int | float
Id = str | int
Ids = Iterable[Id] | Id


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

    def history(
        self, *, every: str | int | None = None, since: Instant | None = None, until: Instant | None = None
    ) -> pd.DataFrame:
        """Return a row for each step that changed N, N_D, a role or a label.

        With `every`, such as "1mo" or a number of steps, return the exact state at the end of each period instead.
        `since` and `until` are inclusive; in a network with no time they are steps.
        """
        if every is None:
            record = self._source.record("nodes", "states")
            states = record.states
            chosen = _between(states.time if record.head.clock.timed else states.step, record.head, since, until)
            return _state_table(record, take(states, chosen))
        record = self._source.record("nodes", "links", "states")
        clock, timeline = record.head.clock, Timeline.of(record)
        chosen = _between(timeline.time if clock.timed else np.arange(record.head.steps) + 1, record.head, since, until)
        cut = periods.cut(every, clock, timeline, chosen.start + 1, chosen.stop)
        table = _state_table(record, periods.states_after(cut, record.states, timeline))
        return table.assign(period=cut.start if periods.counts_steps(every) else clock.column(cut.start))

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

    def nodes(
        self,
        *,
        at: Instant | None = None,
        step: int | None = None,
        capacity: bool = False,
        samples: int = 500,
        **workers: Unpack[Parallel],
    ) -> pd.DataFrame:
        """Return each node's role and labels. `driver` marks one minimum driver set of possibly many.

        With `capacity`, also the share of all such sets that hold the node (Jia and Barabási, 2013), estimated from
        `samples` uniform draws, and its standard error.
        """
        snapshot = self.snapshot(at=at, step=step)
        table = snapshot.node_table()
        if capacity:
            from growctl.analysis.sampling import control_capacity

            table["capacity"], table["capacity_se"] = control_capacity(snapshot.bare, samples, Workers(**workers))
        return table

    def links(self, *, at: Instant | None = None, step: int | None = None) -> pd.DataFrame:
        """Return the live links, each with its class: critical, ordinary or redundant. `matched` is not unique."""
        return link_table(self.snapshot(at=at, step=step))

    def measures(self, *, at: Instant | None = None, step: int | None = None, pooled: bool = False) -> Measures:
        """Return the control profile, links by class, and degree correlations: Pearson's, or the paper's `pooled`."""
        return measure(self.snapshot(at=at, step=step), pooled)

    def drivers(
        self,
        *,
        at: Instant | None = None,
        step: int | None = None,
        stable: int | None = None,
        keep: Ids | os.PathLike[str] | None = None,
    ) -> pd.DataFrame:
        """Return a minimum driver set, a row for each driver's stem, and then a row for each cycle.

        Signal number `input` goes to `node`. The set holds as many as it can of the drivers of the step `stable`, or
        of the nodes `keep`.
        """
        from growctl.analysis.drivers import control_paths, keeping

        record = self._source.record("nodes", "links")
        snapshot = Snapshot(record, _chosen_step(record, at, step))
        if stable is not None:
            if keep is not None or stable > snapshot.step:
                raise InputError(f"--stable takes a step up to {snapshot.step}, and does not go with --keep.")
            earlier = Snapshot(record, _chosen_step(record, None, stable))
            keep = earlier.names(np.flatnonzero(earlier.solved.matched_from() < 0))
        if keep is None:
            return control_paths(snapshot, snapshot.solved.matched_from())
        old = _node_set(snapshot, keep)
        table = control_paths(snapshot, keeping(snapshot.bare, old))
        return table.assign(kept=table["driver"] & old[snapshot.numbers(table["node"])])

    def predict(self, to: Ids = (), from_: Ids = (), *, at: Instant | None = None, step: int | None = None) -> Change:
        """Return what a newcomer with these links would do to N_D, by the paper's rule and exactly."""
        from growctl.logs.candidates import Newcomers

        return Change._of(of_newcomers(self.snapshot(at=at, step=step), Newcomers.one(listed(to), listed(from_))))

    def predict_link(
        self, source: Id, target: Id, *, remove: bool = False, at: Instant | None = None, step: int | None = None
    ) -> Change:
        """Return what adding one link, or removing it, would do to N_D."""
        snapshot = self.snapshot(at=at, step=step)
        return Change._of(
            of_links(snapshot, snapshot.numbers([source]), snapshot.numbers([target]), np.array([remove]))
        )

    def predict_many(
        self, candidates: Pathlike | pd.DataFrame, *, at: Instant | None = None, step: int | None = None
    ) -> pd.DataFrame:
        """Answer for many candidates, each against the same state: a table with `to` and `from`, or a log."""
        from growctl.logs.candidates import Newcomers, read_candidates

        snapshot = self.snapshot(at=at, step=step)
        asked = read_candidates(candidates, snapshot.ids)
        return of_newcomers(snapshot, asked) if isinstance(asked, Newcomers) else of_log(snapshot, asked)

    def explain(self, node: Id, *, at: Instant | None = None, step: int | None = None) -> Explanation:
        """Return what a node's arrival did and why, and its roles up to the chosen state. `text` has it in words."""
        record = self._source.record("nodes", "links")
        snapshot = Snapshot(record, _chosen_step(record, at, step))
        number = snapshot.numbers([node])
        return explain(record, snapshot, int(number[0]), self._source.flips(number))

    def augment(
        self,
        *,
        at: Instant | None = None,
        step: int | None = None,
        drivers: Ids | os.PathLike[str] | None = None,
        method: str = "exact",
        samples: int = 0,
        out: Pathlike | None = None,
        **workers: Unpack[Parallel],
    ) -> Augmentation:
        """Return how many nodes with one out-link can join while N_D stays the same, and where.

        `n_a` depends on the driver set: `drivers`, or else the one that `nodes` shows. `samples` also draws that many
        sets uniformly. `out` gets the plan as a log.
        """
        record = self._source.record("nodes", "links")
        snapshot = Snapshot(record, _chosen_step(record, at, step))
        given = None if drivers is None else _node_set(snapshot, drivers)
        result = augment(snapshot, given, method, samples, Workers(**workers))
        if out is not None:
            from growctl.logs.writing import write_log

            write_log(plan_log(record, snapshot.step, result.targets), out)
        return result

    def nulls(
        self,
        *,
        at: Instant | None = None,
        step: int | None = None,
        models: Iterable[str] | str = ("er", "degree", "order"),
        samples: int = 100,
        **workers: Unpack[Parallel],
    ) -> pd.DataFrame:
        """Return N_D against random networks of the same size, of the same degrees, and in other orders of arrival."""
        from growctl.analysis.nulls import null_table

        return null_table(self.snapshot(at=at, step=step).bare, listed(models), samples, Workers(**workers))

    def null_curve(
        self, *, at: Instant | None = None, step: int | None = None, samples: int = 100, **workers: Unpack[Parallel]
    ) -> pd.DataFrame:
        """Return N_D among the first n nodes, for every n, in the true order of arrival and in shuffled ones."""
        from growctl.analysis.nulls import null_curve

        return null_curve(self.snapshot(at=at, step=step).bare, samples, Workers(**workers))

    def snapshot(self, *, at: Instant | None = None, step: int | None = None) -> Snapshot:
        """Return the nodes and live links of one state."""
        record = self._source.record("nodes", "links")
        return Snapshot(record, _chosen_step(record, at, step))

    def export(self, out: Pathlike, *, at: Instant | None = None, step: int | None = None, raw: bool = False) -> None:
        """Write a log up to the chosen state (.jsonl, .parquet, .csv), or a snapshot of it (.graphml, .gexf)."""
        from growctl.analysis.exporting import export

        record = self._source.record("nodes", "links")
        export(record, _chosen_step(record, at, step), out, raw)

    def report(
        self,
        out: Pathlike = "report.html",
        *,
        compare: "Network | Iterable[Network]" = (),
        figures: Pathlike | None = None,
    ) -> None:
        """Write one HTML page that works offline. The folder `figures` gets each chart as SVG, PNG and PDF."""
        from growctl.analysis.story import tell
        from growctl.report.html import write_report

        record = self._source.record("nodes", "links", "states")
        if not record.head.steps:
            raise InputError("the network has no nodes yet, so there is nothing to report. Ingest a log first.")
        others = [compare] if isinstance(compare, Network) else compare
        with task("Writing the report"):
            write_report(tell(record), [other._source.record("states") for other in others], out, figures)

    def _n_d_at(self, steps: list[int]) -> list[int]:
        return self._source.n_d_at(steps)


def listed(ids: Any) -> list[Any]:
    """Return one id or many as a list."""
    return list(ids) if isinstance(ids, Iterable) and not isinstance(ids, str) else [ids]


def _node_set(snapshot: Snapshot, nodes: Ids | os.PathLike[str]) -> Array:
    from growctl.logs.lists import read_node_list

    return snapshot.mask(read_node_list(nodes, snapshot.ids) if isinstance(nodes, os.PathLike) else listed(nodes))


def _chosen_step(record: Record, at: Instant | None, step: int | None) -> int:
    head = record.head
    if at is not None and step is not None:
        raise InputError("--at and --step each choose a state. Give one of them.")
    if at is None and step is None:
        return head.steps
    if not head.steps:
        raise InputError("the network has no steps yet, so there is no state to choose.")
    if step is not None:
        if isinstance(step, str):
            raise InputError(f"a step is a number, not the text {quoted(step)}.")
        if not 1 <= step <= head.steps or step != int(step):
            raise InputError(f"there is no step {step}. Choose one from 1 to {head.steps}.")
        return int(step)
    from growctl.logs.times import read_instant

    instant, times = read_instant(at, head.clock), Timeline.of(record).time
    if instant < times[0]:
        when = head.clock.text
        raise InputError(f"{when(instant)} is before the first step. Choose a time from {when(times[0])} on.")
    return int(np.searchsorted(times, instant, side="right"))


def _between(times: Array, head: Head, since: Instant | None, until: Instant | None) -> slice:
    """Return which of these sorted times, or steps, lie from `since` to `until`."""
    if since is None and until is None:
        return slice(0, len(times))
    from growctl.logs.times import read_instant

    clock = head.clock if head.clock.timed else Clock("number")
    low = -np.inf if since is None else read_instant(since, clock, "--since")
    high = np.inf if until is None else read_instant(until, clock, "--until")
    if low > high:
        raise InputError("--since is later than --until. Swap them.")
    return slice(int(np.count_nonzero(times < low)), int(np.count_nonzero(times <= high)))


def _state_table(record: Record, states: States) -> pd.DataFrame:
    columns = states._asdict() | {
        "time": record.head.clock.column(states.time),
        "node": record.ids.take(pa.array(states.node, mask=states.node < 0)),
    }
    return frame(network=words([record.head.name], np.zeros(len(states.step), np.int8)), **columns)
