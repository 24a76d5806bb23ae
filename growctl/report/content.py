"""What a report tells of a network, as small tables."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd
import pyarrow as pa

from growctl.analysis.arrival_sizes import ArrivalSizes
from growctl.analysis.augmentation import best_drivers, spare_arrivals
from growctl.analysis.snapshot import Snapshot
from growctl.errors import counted
from growctl.model.arrays import Array, take
from growctl.model.history import BOTH, DEPARTURE, States
from growctl.model.lookup import WholeRecord
from growctl.model.record import Head, Record, Timeline, true_steps
from growctl.report.animation import Animation, animate
from growctl.report.groups import Groups, gather_groups
from growctl.report.key_nodes import KeyNodes, key_nodes, shown_id
from growctl.report.series import Series, axis_of, growth_series, periods_of, series_of

_LISTED = 10


@dataclass(frozen=True)
class Content:
    head: Head
    times: Array  # by step, from step 1
    follows_time: bool  # else `t` is the step
    series: Series
    growth: pd.DataFrame
    periods: pd.DataFrame
    key_nodes: KeyNodes
    turning_points: pd.DataFrame
    lowering: pd.DataFrame  # the latest arrivals that lowered N_D
    n_a: int
    best_n_a: int
    animation: Animation
    advice: str | None
    groups: Groups | None


def gather(record: Record, by: tuple[str, pa.Array] | None = None) -> Content:
    """The record has at least one step. `by` is an attribute's name, and its value for each of the record's ids."""
    head, timeline = record.head, Timeline.of(record)
    axis, follows_time = axis_of(record)
    now = Snapshot(record, head.steps)
    groups = gather_groups(record, now, *by, axis if follows_time else None) if by else None
    history = WholeRecord(record)
    return Content(
        head=head,
        times=timeline.time,
        follows_time=follows_time,
        series=series_of(record, history, axis, follows_time and head.clock.kind == "datetime"),
        growth=growth_series(record),
        periods=periods_of(record, history, axis, follows_time),
        key_nodes=key_nodes(now, record.contacts, groups.values.take(now.arrivals.node) if groups else None),
        turning_points=_turning_snapshots(record) if head.of_snapshots else _turning_points(record),
        lowering=_lowering(record),
        n_a=spare_arrivals(now.digraph, now.solved.matched_from() < 0),
        best_n_a=spare_arrivals(now.digraph, best_drivers(now.digraph)),
        animation=animate(record),
        advice=ArrivalSizes.of(record.arrivals).advice(head.clock),
        groups=groups,
    )


def _turning_points(record: Record) -> pd.DataFrame:
    def name(node: int) -> str:
        return shown_id(record.ids[node].as_py())

    states, links = record.states, record.links
    rows = np.argsort(-states.label_changes, kind="stable")[:_LISTED]
    top, events = take(states, rows[states.label_changes[rows] > 0]), []
    for step, node in zip(top.step.tolist(), top.node.tolist(), strict=True):
        if node >= 0:
            events.append(f"{name(node)} arrives")
        elif node <= DEPARTURE:
            events.append(f"{name(DEPARTURE - node)} leaves")
        else:
            link = int(np.argmax((links.step == step) | (links.until_step == step)))
            what = "is added" if links.step[link] == step else "is removed"
            events.append(f"{name(links.source[link])} → {name(links.target[link])} {what}")
    return pd.DataFrame(
        {"step": top.step, "event": events, "changes": top.label_changes, "delta_nd": top.delta_nd, "n_d": top.n_d}
    )


def _turning_snapshots(record: Record) -> pd.DataFrame:
    """A label that flips there and back on the way to a snapshot has not changed."""
    steps, earlier = true_steps(record), np.zeros(len(record.ids), np.int8)
    rows = []
    for before, step in pairwise([0, *steps.tolist()]):
        state, labels = Snapshot(record, step), np.zeros(len(record.ids), np.int8)
        labels[state.arrivals.node] = 4 + state.solved.is_nr() + 2 * state.solved.is_nrt()
        changed, earlier = (labels ^ earlier)[(labels & earlier) >= 4], labels
        came, went = (
            int(((moves > before) & (moves <= step)).sum()) for moves in (record.links.step, record.links.until_step)
        )
        event = f"a snapshot gains {counted(came, 'link')} and loses {went:,}"
        rows.append(
            (step, event, int(np.count_nonzero(changed & 1) + np.count_nonzero(changed & 2)), state.solved.counts().n_d)
        )
    table = pd.DataFrame(rows, columns=["step", "event", "changes", "n_d"])
    table["delta_nd"] = np.diff(table["n_d"], prepend=0)
    return table[table["changes"] > 0].nlargest(_LISTED, "changes")


def _states_after(record: Record, steps: Array) -> States:
    return take(record.states, np.searchsorted(record.states.step, steps, "right") - 1)._replace(step=steps)


def _lowering(record: Record) -> pd.DataFrame:
    latest = take(record.arrivals, np.flatnonzero(record.arrivals.reason == BOTH)[-_LISTED:])
    n_d = _states_after(
        record, Timeline.of(record).moment_ends()[latest.step] if record.head.of_snapshots else latest.step
    ).n_d
    columns = {"out_links": latest.out_links, "in_links": latest.in_links, "n_d": n_d}
    return pd.DataFrame({"step": latest.step, "node": record.ids.take(latest.node).to_pylist()} | columns)
